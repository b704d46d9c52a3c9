import type { DongleStatus, StreamSwitch } from '../../../../shared/api/dongle.ts'
import { errorText, StudioError } from '../../../../shared/api/errors.ts'
import { plural } from '../../../../shared/format.ts'
import { groupOf } from '../../../../shared/protocol/uart/describe.ts'
import type { MessageGroup } from '../../../../shared/protocol/uart/describe.ts'
import type { UartMessage } from '../../../../shared/protocol/uart/messages.ts'
import { readUartKeyFile } from '../../../features/dongle/uart-keys.ts'
import { listPorts } from '../../../serial/system-port.ts'
import type { Studio } from '../../../studio/studio.ts'
import { systemClock } from '../../../support/clock.ts'
import type { GlobalOptions } from '../options.ts'
import { printItems, printJson, say } from '../output.ts'
import { uartLines } from '../uart-lines.ts'
import type { LineOptions } from '../uart-lines.ts'
import { openSite, startDongle, unlock, withStudio } from '../with-studio.ts'
import { untilStopped } from './capture.ts'

type Options = GlobalOptions & { site?: string; yes?: boolean; force?: boolean }

/** When the reader of the output is this far behind, messages are counted instead of queued. */
const MAX_UNWRITTEN_BYTES = 8 * 1024 * 1024

function withPort<T>(options: Options, work: (studio: Studio) => Promise<T>): Promise<T> {
  if (options.port === undefined) {
    throw new StudioError('INVALID_INPUT', 'No port is given.', 'Add --port; "uart ports" lists them.')
  }
  return withStudio(options, async (studio) => {
    if (options.site !== undefined) await openSite(studio, options.site)
    return work(studio)
  })
}

/** Opens the vault and the port, does the work, and prints what the dongle is like afterwards. */
function change(options: Options, work: (studio: Studio) => Promise<void>, done: string): Promise<void> {
  return withPort(options, async (studio) => {
    if (studio.tools.workspace.vaultState !== 'unlocked') await unlock(studio)
    await startDongle(studio)
    await work(studio)
    if (options.json) printJson(flat(studio.dongle.status))
    say(done)
  })
}

const flat = ({ stone, replayed, ...status }: DongleStatus) => ({ ...status, ...stone })

export async function ports(options: GlobalOptions): Promise<void> {
  const found = await listPorts(systemClock)
  printItems(found, options.json, {
    Path: ({ path }) => path,
    Maker: ({ manufacturer }) => manufacturer,
    'USB id': ({ usbId }) => usbId,
    Serial: ({ serialNumber }) => serialNumber,
    Likely: ({ likely }) => (likely ? 'yes' : ''),
  })
  say(`Found ${plural(found.length, 'port')}.`)
}

export function info(options: Options): Promise<void> {
  return withPort(options, async (studio) => {
    const status = await startDongle(studio)
    const yesOrNo = (flag?: boolean): string => (flag ? 'yes' : 'no')
    printItems([flat(status)], options.json, {
      MAC: ({ mac }) => mac,
      'Set up': ({ hasBeenSetUp }) => yesOrNo(hasBeenSetUp),
      Sphere: ({ sphereId }) => sphereId,
      Id: ({ stoneId }) => stoneId,
      'In site': ({ inSite }) => (options.site === undefined ? null : yesOrNo(inSite)),
      Encrypted: ({ encryptionRequired }) => yesOrNo(encryptionRequired),
      'Hub mode': ({ hubMode }) => yesOrNo(hubMode),
    })
    if (status.problem) throw StudioError.fromJSON(status.problem)
    if (!status.stone?.encryptionRequired)
      say('Any program on this port has admin rights. "uart set-key" ends that.')
  })
}

export function monitor(
  options: Options &
    LineOptions & { seconds?: number; only?: MessageGroup[]; stream?: StreamSwitch[]; record?: string },
): Promise<void> {
  const lineOf = uartLines(options)
  return withPort(options, async (studio) => {
    const { dongle, captures, tools } = studio
    let skipped = 0
    const print = (direction: 'in' | 'out', message: UartMessage, at: number): void => {
      if (options.only && !options.only.includes(groupOf(message.name))) return
      if (process.stdout.writableLength > MAX_UNWRITTEN_BYTES) return void skipped++
      const line = lineOf(message, { at, direction, simulated: dongle.status.simulated })
      const time = new Date(at).toTimeString().slice(0, 8)
      process.stdout.write(options.json ? `${line}\n` : `${time} ${direction === 'in' ? '<' : '>'} ${line}\n`)
    }
    let { state, problem } = await startDongle(studio)
    if (problem) say(errorText(problem))
    // The greeting is printed only now that it is known whether the dongle is simulated.
    for (const { direction, message, at } of dongle.console.messages()) print(direction, message, at)
    const stops = [
      dongle.messages.on((message) => print('in', message, tools.clock.now())),
      dongle.sent.on((message) => print('out', message, tools.clock.now())),
      dongle.statusChanges.on((status) => {
        if (status.state !== state)
          say(status.problem ? `${status.problem.message} Still trying.` : 'Connected again.')
        ;({ state, problem } = status)
      }),
    ]
    try {
      if (options.record !== undefined)
        await captures.record(options.record, { overwrite: options.force, bluetooth: false })
      for (const stream of options.stream ?? []) await dongle.console.switchStream(stream, true)
      say(`Listening on ${options.port}. Ctrl-C ends it.`)
      await untilStopped(
        tools.clock,
        options.seconds,
        () => !process.stdout.writable || captures.recording?.running === false,
      )
    } finally {
      for (const stop of stops) stop()
    }
    const { received, sent, noiseBytes, droppedFrames } = dongle.counts
    say(
      `${received} received, ${sent} sent, ${plural(droppedFrames, 'frame')} dropped, ${plural(noiseBytes, 'byte')} of noise.`,
    )
    if (skipped > 0) say(`${plural(skipped, 'message')} went unprinted: the output was not read in time.`)
    problem = captures.stop()?.problem ?? problem
    if (problem) throw StudioError.fromJSON(problem)
  })
}

export function setKey(options: Options): Promise<void> {
  if (!options.yes) {
    throw new StudioError(
      'CONFIRMATION_REQUIRED',
      'A new UART key shuts out every program without it, such as a hub. Only a factory reset removes it.',
      'Add --yes to go on.',
    )
  }
  return change(
    options,
    ({ dongle }) => dongle.keys.set(),
    'The dongle holds the new key. Back it up with "uart export-key".',
  )
}

export function importKey(file: string, options: Options): Promise<void> {
  const key = readUartKeyFile(file)
  return change(options, ({ dongle }) => dongle.keys.import(key), 'The key fits, and is in the vault.')
}

export function exportKey(file: string, options: Options): Promise<void> {
  return change(
    options,
    ({ dongle }) => dongle.keys.export(file, options.force ?? false),
    `Wrote the key to ${file}, in plain text.`,
  )
}

export function adopt(options: Options): Promise<void> {
  return change(
    options,
    ({ dongle }) => dongle.vouch(),
    `The dongle counts as a stone of ${options.site} from now on.`,
  )
}
