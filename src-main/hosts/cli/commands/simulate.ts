import { randomUUID } from 'node:crypto'
import { StudioError } from '../../../../shared/api/errors.ts'
import { plural } from '../../../../shared/format.ts'
import { parseTimeZone } from '../../../../shared/place.ts'
import { onlySite } from '../../../crypto/key-files/only-site.ts'
import { readKeyFile } from '../../../crypto/key-files/read-key-file.ts'
import { formatKeyFile } from '../../../crypto/key-files/write-key-file.ts'
import { generateSiteKeys, parseKey, requireAllKeys } from '../../../crypto/keys.ts'
import { serveHci } from '../../../simulator/hci/server.ts'
import type { LoopbackServer } from '../../../simulator/loopback.ts'
import { simulatedLogStrings, SimulatedSite, sphereWithDongle } from '../../../simulator/site.ts'
import type { StoneSpec } from '../../../simulator/site.ts'
import { serveUart } from '../../../simulator/dongle/server.ts'
import { systemClock as clock } from '../../../support/clock.ts'
import { readLimitedFile, writeFileSafely } from '../../../support/files.ts'
import { decodeText } from '../../../support/text.ts'
import type { GlobalOptions } from '../options.ts'
import { printJson, printLine, say } from '../output.ts'
import { untilInterrupted } from '../terminal.ts'

interface SimulateOptions extends GlobalOptions {
  stones: number
  firmware?: string
  bonding?: StoneSpec['bonding']
  powerCurve?: boolean
  hci?: number
  hciExtended?: boolean
  uart?: number
  keys?: string
  saveKeys?: string
  sphereId?: number
  timeZone?: string
  uartKeyFile?: string
  debugBuild?: boolean
  logStrings?: string
  unthrottled?: boolean
  tags?: number
  plan?: string
  faults: number
  seed: number
}

const DONGLE_OPTIONS = [
  'keys',
  'saveKeys',
  'sphereId',
  'timeZone',
  'uartKeyFile',
  'debugBuild',
  'logStrings',
  'unthrottled',
] as const
const DEVELOPMENT_BOARD: StoneSpec = { debugBuild: true, deviceType: 9, load: 'computer' }
const MAX_UART_KEY_FILE_BYTES = 1024
const TAGS_WITH_DONGLE = 3

/** A file is written once the ports are had, so that a start that fails can be repeated. */
type Output = [path: string | undefined, content: string]

function readUartKey(path: string): Uint8Array {
  const { text } = decodeText(readLimitedFile(path, MAX_UART_KEY_FILE_BYTES, 'UART key file'))
  return parseKey(text.replace(/[\r\n]/g, ''), 'UART key')
}

function sphereOf(options: SimulateOptions): {
  stones: StoneSpec[] | number
  outputs: Output[]
  timeZone?: string | null
} {
  if (options.uart === undefined) {
    const stray = DONGLE_OPTIONS.find((name) => options[name] !== undefined)
    if (!stray) return { stones: options.stones, outputs: [] }
    const flag = stray.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)
    throw new StudioError('INVALID_INPUT', `--${flag} is for a simulated dongle.`, 'Add --uart PORT.')
  }
  const source = options.keys === undefined ? undefined : onlySite(readKeyFile(options.keys))
  const keys = source ? requireAllKeys(source.keys) : generateSiteKeys()
  const stones = sphereWithDongle({
    keys,
    stones: options.stones,
    sphereId: options.sphereId ?? (source?.sphereId || 1),
    ibeaconUuid: source?.ibeaconUuid ?? randomUUID(),
    dongle: {
      ...(options.debugBuild && DEVELOPMENT_BOARD),
      ...(options.uartKeyFile !== undefined && { states: { uartKey: readUartKey(options.uartKeyFile) } }),
    },
  })
  return {
    stones,
    timeZone: options.timeZone === undefined ? source?.place.timeZone : parseTimeZone(options.timeZone),
    outputs: [
      [options.saveKeys, formatKeyFile(keys)],
      [options.logStrings, simulatedLogStrings()],
    ],
  }
}

/** The dongle keeps its own firmware. */
function withFirmware(
  stones: StoneSpec[] | number,
  { firmware, bonding, powerCurve }: SimulateOptions,
): StoneSpec[] {
  const versions = firmware?.split(',').map((version) => version.trim()) ?? []
  if ((bonding || powerCurve) && !versions.includes('0.4.3')) {
    const cause = '--bonding and --power-curve are for stones of firmware 0.4.3.'
    throw new StudioError('INVALID_INPUT', cause, 'Add --firmware 0.4.3.')
  }
  const specs = typeof stones === 'number' ? Array.from({ length: stones }, (): StoneSpec => ({})) : stones
  let turn = 0
  return specs.map((spec) => {
    if (spec.dongle || versions.length === 0) return spec
    const version = versions[turn++ % versions.length]
    return { ...spec, firmware: version, ...(version === '0.4.3' && { deviceType: 1, bonding, powerCurve }) }
  })
}

function planFor(macs: string[]): string {
  const rows = macs.map((mac, index) => `Stone ${index + 1},Room ${Math.floor(index / 5) + 1},${mac}\n`)
  return `name,room,mac\n${rows.join('')}`
}

export async function simulate(options: SimulateOptions): Promise<void> {
  const { seed, faults: rate, unthrottled: unthrottledAssets } = options
  const faults = { loss: rate, drop: rate, busy: rate, hang: rate, powerCut: rate, meshLoss: rate }
  const { stones: sphere, outputs, timeZone } = sphereOf(options)
  const stones = withFirmware(sphere, options)
  const tags = options.tags ?? (options.uart === undefined ? 0 : TAGS_WITH_DONGLE)
  const site = new SimulatedSite({ clock, stones, tags, seed, faults, unthrottledAssets, timeZone })
  let hci: LoopbackServer | undefined
  let uart: LoopbackServer | undefined
  try {
    const { dongle } = site
    if (dongle) uart = await serveUart(dongle.serialPort, { port: options.uart! })
    if (!dongle || options.hci !== undefined || options.hciExtended)
      hci = await serveHci(site, { port: options.hci ?? 0, clock, extended: options.hciExtended })
    const macs = site.stones.filter((stone) => stone !== dongle).map((stone) => stone.mac)
    for (const [path, content] of [...outputs, [options.plan, planFor(macs)] satisfies Output]) {
      if (path !== undefined)
        writeFileSafely(path, content, {
          overwrite: false,
          ...(path === options.saveKeys && { mode: 0o600 }),
        })
    }

    const stopped = untilInterrupted()
    const announce = (device: string, port: number, usage: string): void => {
      if (!options.json)
        printLine(`${plural(macs.length, 'simulated stone')} behind ${device} on 127.0.0.1:${port}`)
      say(`Join it to a serial port: socat pty,raw,echo=0,link=PATH tcp:127.0.0.1:${port},nodelay`)
      say(usage)
    }
    if (options.json) {
      const tagMacs = site.tags.length > 0 ? site.tags.map((tag) => tag.mac) : undefined
      printJson({
        hci: hci?.port,
        uart: uart?.port,
        dongle: dongle?.mac,
        stones: macs,
        tags: tagMacs,
        simulated: true,
      })
    }
    if (hci) announce('an HCI controller', hci.port, 'Then use --radio hci-uart:PATH.')
    if (uart) announce('a dongle', uart.port, `Or use --port tcp://127.0.0.1:${uart.port}.`)
    say('Press Ctrl-C to stop.')
    await stopped
  } finally {
    await Promise.all([hci?.close(), uart?.close()])
    site.close()
  }
}
