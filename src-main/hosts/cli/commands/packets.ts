/** The stream of packets as lines, live or from a file. */
import { StudioError } from '../../../../shared/api/errors.ts'
import { passes } from '../../../../shared/api/stream.ts'
import type { Packet, PacketFilter } from '../../../../shared/api/stream.ts'
import { toAddress } from '../../../ble/address.ts'
import { Scanner } from '../../../ble/scanner.ts'
import { Captures } from '../../../features/captures/captures.ts'
import { Playback } from '../../../features/captures/playback.ts'
import { survey } from '../../../features/captures/survey.ts'
import type { Survey } from '../../../features/captures/survey.ts'
import type { OpenSite } from '../../../features/context.ts'
import { resolveAddress } from '../../../features/stone-names.ts'
import { TappedRadio } from '../../../radio/tapped-radio.ts'
import { sleep, systemClock } from '../../../support/clock.ts'
import type { GlobalOptions } from '../options.ts'
import { printable, say } from '../output.ts'
import { isAddress } from '../stone-parameters.ts'
import { onlySite, openSite, startRadio, withStudio } from '../with-studio.ts'
import { sayWarnings, untilStopped } from './capture.ts'

const TICK_MS = 50
const MAX_UNREAD_BYTES = 8 * 1024 * 1024

type PacketOptions = GlobalOptions & Omit<PacketFilter, 'deviceId'> & { site?: string; stone?: string }
type ReplayOptions = PacketOptions & { speed?: number; from?: number; to?: number }

/** Returns a function that formats a packet as a line, or as nothing when the options leave it out. */
function formatter(
  options: PacketOptions,
): (packet: Packet, values: object | null, simulated: boolean) => string {
  const filter = { ...options, deviceId: options.stone === undefined ? undefined : toAddress(options.stone) }
  return (packet, values, simulated) => {
    if (!passes(packet, filter)) return ''
    if (options.json) return `${JSON.stringify({ ...packet, values, simulated })}\n`
    const { at, deviceId, rssi, kind, trust, name, summary } = packet
    const cells = [new Date(at).toISOString(), deviceId, String(rssi ?? '-').padStart(4), trust.padEnd(13)]
    return `${printable([...cells, kind.padEnd(16), name ? `${name}: ${summary}` : summary].join('  '))}\n`
  }
}

export function watch(options: PacketOptions & { seconds?: number }): Promise<void> {
  const format = formatter(options)
  return withStudio(options, async (studio) => {
    const { radio, clock } = studio.tools
    if (options.site !== undefined) await openSite(studio, options.site)
    await startRadio(studio)
    let shed = 0
    let readerLeft = false
    const stop = studio.captures.stream.watch((packet, values) => {
      const line = format(packet, values, radio.status.simulated)
      if (line && process.stdout.writableLength > MAX_UNREAD_BYTES) shed++
      else if (line) process.stdout.write(line, (error) => (readerLeft ||= Boolean(error)))
    })
    await untilStopped(clock, options.seconds, () => readerLeft)
    stop()
    if (shed > 0) say(`Dropped ${shed} lines that were not read in time.`)
    if (radio.status.problem) throw StudioError.fromJSON(radio.status.problem)
  })
}

/** It needs no studio around it, and so keeps no history: memory stays flat however long the file is. */
async function play(capture: Survey, site: OpenSite | null, options: ReplayOptions): Promise<void> {
  const format = formatter(options)
  const { startedAt, endedAt, simulated } = capture.summary
  const from = startedAt + (options.from ?? 0) * 1000
  const to = Math.min(startedAt + (options.to ?? Infinity) * 1000, endedAt)
  if (from > to) {
    const remedy = `Keep --from before --to, and within the capture's ${(endedAt - startedAt) / 1000} s.`
    throw new StudioError('INVALID_INPUT', 'There is nothing in that stretch.', remedy)
  }

  const playback = new Playback(capture, from, systemClock)
  try {
    const { clock } = playback
    const radio = new TappedRadio(playback.radio)
    const scanner = new Scanner(radio, clock)
    scanner.useKey(site?.keys.serviceDataKey, site?.keys.basic)
    const captures = new Captures({ radio, scanner, clock }, () => site)
    sayWarnings(capture.summary, captures.unknownIn(capture.summary))
    let lines = ''
    captures.stream.watch((packet, values) => {
      if (playback.position >= from) lines += format(packet, values, simulated)
    })
    const begun = systemClock.now()
    for (;;) {
      const until = options.speed ? Math.min(from + (systemClock.now() - begun) * options.speed, to) : to
      const caughtUp = playback.advance(until, (record) => captures.replay(record))
      const failure = await new Promise((resolve) => process.stdout.write(lines, resolve))
      lines = ''
      if (failure || (caughtUp && until === to)) return
      if (caughtUp) await sleep(systemClock, TICK_MS)
    }
  } finally {
    playback.close()
  }
}

export async function replay(file: string, options: ReplayOptions): Promise<void> {
  const { site: name, stone } = options
  const isNamed = stone !== undefined && !isAddress(stone)
  const capture = await survey(file)
  if (name === undefined && !isNamed) return play(capture, null, options)
  return withStudio(options, async (studio) => {
    const open = await openSite(studio, name ?? onlySite(studio))
    // The capture tells whether its stones are simulated, not this run's radio.
    const ledger = studio.sites.ledger(open.site, capture.summary.simulated)
    await play(
      capture,
      { ...open, ledger: () => ledger },
      { ...options, stone: isNamed ? resolveAddress(ledger, stone) : stone },
    )
  })
}
