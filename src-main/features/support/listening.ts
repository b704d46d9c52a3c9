/** An adapter that is on can still be deaf, and only listening shows that. */
import { toStudioError } from '../../../shared/api/errors.ts'
import type { DoctorCheck } from '../../../shared/api/support.ts'
import { plural } from '../../../shared/format.ts'
import type { Radio } from '../../radio/radio.ts'
import { sleep } from '../../support/clock.ts'
import type { Clock } from '../../support/clock.ts'

const LISTEN_MS = 3000
/** Simulated stones all advertise within this. */
const SIMULATED_LISTEN_MS = 500

const finding = (
  status: DoctorCheck['status'],
  message: string,
  remedy: string | null = null,
): DoctorCheck => ({ check: 'listening', status, message, remedy })

/** Call it once the radio has been asked to start. It counts addresses, of which a stone has up to three. */
export async function checkListening(radio: Radio, clock: Clock): Promise<DoctorCheck> {
  if (radio.status.state !== 'ready') return finding('skipped', 'Listening needs a working adapter.')
  const { simulated } = radio.status
  const listenMs = simulated ? SIMULATED_LISTEN_MS : LISTEN_MS
  const heard = new Set<string>()
  const stop = radio.scan((batch) => batch.forEach(({ id }) => heard.add(id)))
  try {
    await sleep(clock, listenMs)
    // A radio that broke meanwhile is starting again, and this waits for its verdict.
    await radio.ready()
  } catch (error) {
    const { message, remedy } = toStudioError(error)
    return finding('failed', message, remedy)
  } finally {
    stop()
  }
  const devices = plural(heard.size, simulated ? 'simulated device' : 'Bluetooth device')
  const summary = `Heard ${devices} in ${listenMs / 1000} s.`
  if (heard.size > 0) return finding('ok', summary)
  return finding(
    'warning',
    summary,
    'Check again beside a stone that has power. If it stays at 0, switch Bluetooth off and on, or try another adapter.',
  )
}
