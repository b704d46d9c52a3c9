import { Worker } from 'node:worker_threads'

/** The first check that finds the parent gone leaves time for a clean exit. The second kills this process. */
const GUARD = `
  const { workerData: parentPid } = require('node:worker_threads')
  let orphaned = false
  setInterval(() => {
    if (orphaned) process.kill(process.pid, 'SIGKILL')
    orphaned = process.ppid !== parentPid
  }, 600)
`

/**
 * A child that is blocked in native code never sees its channel close, and would hold the adapter for ever,
 * so another thread watches the parent. Windows ends a child with its parent by itself.
 */
export function exitWithParent(parentPid: number): void {
  if (process.platform !== 'win32') new Worker(GUARD, { eval: true, workerData: parentPid }).unref()
}
