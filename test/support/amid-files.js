import { setTimeout as pause } from 'node:timers/promises'

/** As `clock.run`, for work that first waits for files or a passphrase, which no virtual timer stands for. */
export async function runAmidFiles(clock, work) {
  let settled = false
  const markSettled = () => (settled = true)
  work.then(markSettled, markSettled)
  while (!settled) {
    if (clock.pendingTimers === 0) await pause(2)
    else await clock.advance(100)
  }
  return work
}
