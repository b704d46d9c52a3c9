import type { QueueSnapshot } from '../../../shared/api/queue.ts'
import { describeLabels } from '../../../shared/labels.ts'
import { describeDeviceType } from '../../../shared/protocol/device-types.ts'
import type { ProvisioningQueue } from '../../features/provisioning/queue.ts'
import type { Panel } from './dashboard.ts'

function walkLines({ walk, rows }: QueueSnapshot): string[] {
  if (!walk) return []
  const heading = `Walk to ${describeLabels(rows.find((row) => row.row === walk.row)!)}.`
  const { candidate } = walk
  if (!candidate) return [`${heading} No new stone is in range.`, '  [a] offer all again  [s] skip this row']
  const type = describeDeviceType(candidate.deviceType ?? 0).name
  return [
    `${heading} Nearest new stone: ${type} ${candidate.mac} at ${candidate.rssi} dBm.`,
    '  [i] identify by switching  [y] this one  [n] not this one  [s] skip this row',
  ]
}

/** Walk mode, as a part of the dashboard. */
export function walkPanel(queue: ProvisioningQueue): Panel {
  // Keys act on what is on the screen, not on a stone that became the nearest since.
  let shown = queue.snapshot()
  return {
    lines: () => walkLines((shown = queue.snapshot())),
    async onKey(key, log) {
      const { walk } = shown
      const candidate = walk?.candidate
      if (key === 'a') queue.walk.startOver()
      else if (key === 's' && walk) queue.skip(walk.row)
      else if (key === 'n' && candidate) queue.walk.reject(candidate.id)
      else if (key === 'y' && candidate) queue.confirm(walk.row, candidate.id)
      else if (key === 'i' && candidate) {
        await queue.identify(candidate.id)
        log(`Switched ${candidate.mac} and back.`)
      }
    },
  }
}
