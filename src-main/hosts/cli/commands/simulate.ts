import { plural } from '../../../../shared/format.ts'
import { serveHci } from '../../../simulator/hci/server.ts'
import { SimulatedSite } from '../../../simulator/site.ts'
import { systemClock } from '../../../support/clock.ts'
import { writeFileSafely } from '../../../support/files.ts'
import type { GlobalOptions } from '../options.ts'
import { printJson, printLine, say } from '../output.ts'
import { untilInterrupted } from '../terminal.ts'

interface SimulateOptions extends GlobalOptions {
  stones: number
  hci?: number
  plan?: string
  faults: number
  seed: number
}

export async function simulate(options: SimulateOptions): Promise<void> {
  const { stones, seed, faults: rate } = options
  const faults = { loss: rate, drop: rate, busy: rate, hang: rate, powerCut: rate }
  const site = new SimulatedSite({ clock: systemClock, stones, seed, faults })
  try {
    const macs = site.stones.map((stone) => stone.mac)
    if (options.plan !== undefined) {
      const rows = macs.map((mac, index) => `Stone ${index + 1},Room ${Math.floor(index / 5) + 1},${mac}\n`)
      writeFileSafely(options.plan, `name,room,mac\n${rows.join('')}`, { overwrite: false })
    }
    const stopped = untilInterrupted()
    const { port, close } = await serveHci(site, { port: options.hci ?? 0, clock: systemClock })
    if (options.json) printJson({ hci: port, stones: macs, simulated: true })
    else printLine(`${plural(stones, 'simulated stone')} behind an HCI controller on 127.0.0.1:${port}`)
    say(`Join it to a serial port: socat pty,raw,echo=0,link=PATH tcp:127.0.0.1:${port},nodelay`)
    say('Then use --radio hci-uart:PATH. Press Ctrl-C to stop.')
    await stopped
    await close()
  } finally {
    site.close()
  }
}
