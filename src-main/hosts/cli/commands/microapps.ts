import {
  describeLimits,
  identityFacts,
  MICROAPP_WARNINGS,
  STATE_LABELS,
  STOP_CAUSES,
} from '../../../../shared/api/microapps.ts'
import type { MessageOutcome, MicroappStatus, MicroappUpload } from '../../../../shared/api/microapps.ts'
import { loadMicroapp, messageBytes } from '../../../features/microapps/input.ts'
import type { Microapps } from '../../../features/microapps/microapps.ts'
import type { GlobalOptions } from '../options.ts'
import { printJson, printLine, say } from '../output.ts'
import { onInterrupt } from '../terminal.ts'
import { findStone, withStudio } from '../with-studio.ts'
import { confirm } from './maintenance.ts'

type Options = GlobalOptions & { site?: string; yes?: boolean }
const CONFIRMED = { confirmed: true }

function printFacts(facts: [label: string, text: string][]): void {
  const width = Math.max(...facts.map(([label]) => label.length))
  for (const [label, text] of facts) printLine(`${label.padEnd(width)}  ${text}`)
}

function printStatus({
  state,
  stoppedBy,
  app,
  limits,
  replies,
}: MicroappStatus & Partial<MessageOutcome>): void {
  printFacts([
    ['State', STATE_LABELS[state] + (stoppedBy ? `: ${STOP_CAUSES[stoppedBy]}` : '')],
    ...(app ? identityFacts(app) : []),
    ...(replies ?? []).map((reply): [string, string] => ['Reply', reply]),
  ])
  if (state === 'empty') say(describeLimits(limits))
}

function onStone(
  address: string,
  options: Options,
  work: (microapps: Microapps, deviceId: string) => Promise<MicroappStatus>,
): Promise<void> {
  return withStudio(options, async (studio) => {
    const { id, mac } = await findStone(studio, address, options.site)
    const outcome = await work(studio.microapps, id)
    if (options.json) printJson({ mac, ...outcome, simulated: studio.isSimulated(id) })
    else printStatus(outcome)
  })
}

export function check(path: string, { json }: GlobalOptions): void {
  const { file } = loadMicroapp(path)
  if (json) printJson(file)
  else printFacts([['Size', `${file.size} bytes`], ...identityFacts(file)])
}

export const status = (address: string, options: Options): Promise<void> =>
  onStone(address, options, (microapps, id) => microapps.read(id))

export async function upload(
  address: string,
  path: string,
  options: Options & { enable?: boolean },
): Promise<void> {
  const app = loadMicroapp(path)
  await confirm(MICROAPP_WARNINGS.upload, options.yes)
  let lastTens = -1
  function onProgress({ sent, total }: MicroappUpload): void {
    const tens = Math.floor((10 * sent) / total)
    if (tens !== lastTens) say(`Sent ${sent} of ${total} bytes.`)
    lastTens = tens
  }
  await onStone(address, options, (microapps, id) => {
    const stopListening = onInterrupt(() => void microapps.cancel())
    return microapps
      .upload(id, app, { ...CONFIRMED, enable: options.enable, onProgress })
      .finally(stopListening)
  })
}

export const validate = (address: string, options: Options): Promise<void> =>
  onStone(address, options, (microapps, id) => microapps.validate(id))

export async function enable(address: string, options: Options): Promise<void> {
  await confirm(MICROAPP_WARNINGS.enable, options.yes)
  await onStone(address, options, (microapps, id) => microapps.enable(id, CONFIRMED))
}

export const disable = (address: string, options: Options): Promise<void> =>
  onStone(address, options, (microapps, id) => microapps.disable(id))

export async function remove(address: string, options: Options): Promise<void> {
  await confirm(MICROAPP_WARNINGS.remove, options.yes)
  await onStone(address, options, (microapps, id) => microapps.remove(id, CONFIRMED))
}

export async function message(
  address: string,
  text: string,
  options: Options & { hex?: boolean },
): Promise<void> {
  const bytes = messageBytes(text, options.hex)
  await onStone(address, options, (microapps, id) => microapps.message(id, bytes))
  say('The stone took the message.')
}
