import { hasCode, StudioError } from '../../../../shared/api/errors.ts'
import { valueOf } from '../../../../shared/api/inspection.ts'
import type {
  ConsoleCommand,
  ConsoleResult,
  Inspection,
  Waveform,
} from '../../../../shared/api/inspection.ts'
import { STONE_ERROR_LABELS } from '../../../../shared/format.ts'
import { factsOf, tablesOf } from '../../../../shared/inspection-text.ts'
import { COMMAND_NAMES, fieldsOf, toPacket } from '../../../../shared/protocol/command-fields.ts'
import type { CommandField } from '../../../../shared/protocol/command-fields.ts'
import { COMMANDS } from '../../../../shared/protocol/commands.ts'
import type { SampleKindName } from '../../../../shared/protocol/diagnostics.ts'
import { formatStoneTime } from '../../../../shared/stone-time.ts'
import { analyse } from '../../../../shared/waveform.ts'
import { caveatOf, describeFigures, NO_EVENT, waveformCsv } from '../../../../shared/waveform-text.ts'
import type { Inspector } from '../../../features/inspector/inspector.ts'
import { requireConfirmation } from '../../../features/inspector/safeguards.ts'
import { writeFileSafely } from '../../../support/files.ts'
import type { GlobalOptions } from '../options.ts'
import { EXIT, printItems, printJson, printLine, say } from '../output.ts'
import { findStone, withStudio } from '../with-studio.ts'

export type Options = GlobalOptions & {
  site?: string
  yes?: boolean
  allowDangerous?: boolean
  out?: string
  force?: boolean
}

const LABEL_WIDTH = 18

/** Finds the stone and does the work. With --json, its result is printed with the stone's address. */
export function onStone<Result extends object>(
  mac: string,
  options: Options,
  work: (inspector: Inspector, deviceId: string) => Promise<Result>,
): Promise<Result> {
  return withStudio(options, async (studio) => {
    const device = await findStone(studio, mac, options.site)
    const result = await work(studio.inspector, device.id)
    if (options.json) printJson({ mac: device.mac, simulated: studio.isSimulated(device.id), ...result })
    return result
  })
}

/** The service checks this too. Doing it first spares a mistake the wait for the stone. */
export function checkFirst(check: () => unknown, flag: string): void {
  try {
    check()
  } catch (error) {
    if (!hasCode(error, 'CONFIRMATION_REQUIRED')) throw error
    throw new StudioError(error.code, error.message, `Add ${flag} to confirm.`)
  }
}

function checkCommand(command: ConsoleCommand, confirmed: boolean | undefined, flag: string): void {
  checkFirst(() => requireConfirmation(toPacket(command), confirmed), flag)
}

function printFact(label: string, text: string): void {
  printLine(`  ${label.padEnd(LABEL_WIDTH)}${text}`)
}

function printInspection(inspection: Inspection): void {
  for (const [title, facts] of Object.entries(factsOf(inspection))) {
    printLine(title)
    for (const { label, text } of facts) printFact(label, text)
  }
  for (const { title, columns, rows, placeholder } of Object.values(tablesOf(inspection))) {
    printLine('')
    printLine(rows.length > 0 ? title : `${title}: ${placeholder.text}`)
    printItems(
      rows,
      false,
      Object.fromEntries(columns.map((name, index) => [name, (row: string[]) => row[index]])),
    )
  }
}

export async function show(mac: string, options: Options): Promise<number> {
  const inspection = await onStone(mac, options, (inspector, id) => inspector.inspect(id))
  if (!options.json) printInspection(inspection)
  const failed = Object.entries(inspection.items).filter(([, { status }]) => status === 'failed')
  if (failed.length === 0) return EXIT.done
  say(`Could not read: ${failed.map(([name]) => name).join(', ')}.`)
  return EXIT.failed
}

export async function setTime(mac: string, options: Options): Promise<void> {
  const { localTimestamp } = await onStone(mac, options, (inspector, id) => inspector.setTime(id))
  say(`The stone's clock reads ${formatStoneTime(localTimestamp)}.`)
}

export async function resetErrors(mac: string, options: Options): Promise<void> {
  const { cleared } = await onStone(mac, options, async (inspector, id) => ({
    cleared: await inspector.resetErrors(id),
  }))
  say(
    cleared.length > 0
      ? `Cleared: ${cleared.map((error) => STONE_ERROR_LABELS[error]).join(', ')}.`
      : 'It had no errors.',
  )
}

export async function reboot(mac: string, options: Options): Promise<void> {
  await onStone(mac, options, async (inspector, id) => {
    let loadWarning: string | null = null
    await inspector.reboot(id, (warning) => say(`Warning: ${(loadWarning = warning)}`))
    return { accepted: true, loadWarning }
  })
  say('The stone restarts in two seconds.')
}

export async function factoryReset(mac: string, options: Options): Promise<void> {
  checkCommand({ name: 'factoryReset', fields: {} }, options.yes, '--yes')
  await onStone(mac, options, (inspector, id) =>
    inspector.factoryReset(id, { confirmed: options.yes }).then(() => ({ accepted: true })),
  )
  say('The stone erases itself, and returns as a new one within seconds.')
}

export async function dfu(mac: string, options: Options): Promise<void> {
  checkCommand({ name: 'goToDfu', fields: {} }, options.yes, '--yes')
  const { arrived } = await onStone(mac, options, async (inspector, id) => ({
    accepted: true,
    ...(await inspector.enterDfu(id, { confirmed: options.yes })),
  }))
  say(
    arrived
      ? 'The stone is in DFU mode.'
      : 'The stone agreed. A serial port cannot tell whether it arrived in DFU mode: scan for it.',
  )
}

function printWaveform(waveform: Waveform): void {
  const figures = analyse(waveform)
  const { voltage, current } = figures
  if (!waveform.raw) printFact('Sampled', formatStoneTime(waveform.localTimestamp))
  for (const [label, text] of describeFigures(figures)) printFact(label, text)
  printLine('')
  printItems([...((voltage ?? current)?.harmonics.keys() ?? [])], false, {
    Harmonic: (index) => index + 1,
    Volts: (index) => voltage?.harmonics[index]?.toFixed(2),
    Amperes: (index) => current?.harmonics[index]?.toFixed(3),
  })
}

export async function samples(mac: string, kind: SampleKindName, options: Options): Promise<number> {
  const reading = await onStone(mac, options, async (inspector, id) => {
    const fetched = await inspector.samples(id, kind)
    const waveform = valueOf(fetched)
    return { ...fetched, figures: waveform ? analyse(waveform) : null }
  })
  const waveform = valueOf(reading)
  if (!waveform) {
    say(`${reading.status === 'ok' ? NO_EVENT : reading.reason}.`)
    return EXIT.failed
  }
  if (!options.json) printWaveform(waveform)
  const caveat = caveatOf(waveform)
  if (caveat) say(caveat)
  if (options.out !== undefined)
    writeFileSafely(options.out, waveformCsv(waveform, reading.simulated), {
      overwrite: options.force === true,
    })
  return EXIT.done
}

export function parseCommand(name: string, values: string[]): ConsoleCommand {
  if (/^\d/.test(name))
    return { type: Number(name), hex: values.map((part) => part.replace(/^0x/i, '')).join('') }
  const pairs = values.map((value) => /^([^=]+)=(.*)$/s.exec(value)?.slice(1) ?? [])
  const fields = Object.fromEntries(pairs) as Record<string, string>
  if (pairs.every((pair) => pair.length > 0) && Object.keys(fields).length === pairs.length)
    return { name, fields }
  throw new StudioError(
    'INVALID_INPUT',
    'A field has no name, or is given twice.',
    'Write each once, as FIELD=VALUE.',
  )
}

export async function send(mac: string, name: string, values: string[], options: Options): Promise<number> {
  const command = parseCommand(name, values)
  checkCommand(command, options.allowDangerous, '--allow-dangerous')
  const result = await onStone(mac, options, (inspector, id) =>
    inspector.send(id, command, { confirmed: options.allowDangerous }),
  )
  return reportResult(result, options)
}

export function reportResult(result: ConsoleResult, options: Options): number {
  if (!options.json) {
    printLine([result.resultName, result.resultHex].filter(Boolean).join(' '))
    if (result.decoded !== null) JSON.stringify(result.decoded, null, 2).split('\n').forEach(printLine)
  }
  if (result.note) say(result.note)
  return result.success ? EXIT.done : EXIT.failed
}

export const describeFields = (fields: CommandField[]): string =>
  fields.map(({ name, fallback }) => (fallback ? `[${name}=${fallback}]` : name)).join(' ')

export function commands({ json }: Options): void {
  const rows = COMMAND_NAMES.map((name) => {
    const { type, access, since } = COMMANDS[name]
    return { type, name, access, since, fields: fieldsOf(name) }
  })
  printItems(rows, json, {
    Number: ({ type }) => type,
    Name: ({ name }) => name,
    Key: ({ access }) => access,
    Since: ({ since }) => since,
    Fields: ({ fields }) => describeFields(fields),
  })
}
