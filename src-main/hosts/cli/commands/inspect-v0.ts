import { StudioError } from '../../../../shared/api/errors.ts'
import { STATE_LABELS } from '../../../../shared/api/v0-panels.ts'
import type {
  MeshRequest,
  Output,
  Schedule,
  ScheduleInput,
  WatchSubject,
} from '../../../../shared/api/v0-panels.ts'
import { fieldsOf } from '../../../../shared/protocol/command-fields.ts'
import { describeSwitchState } from '../../../../shared/protocol/diagnostics.ts'
import { V0_COMMANDS } from '../../../../shared/protocol/legacy/v0-commands.ts'
import { toV0Packet, V0_CONSOLE } from '../../../../shared/protocol/legacy/v0-console.ts'
import type { TrackedDevice } from '../../../../shared/protocol/legacy/v0-lists.ts'
import { SCHEDULE_COLUMNS, toScheduleEntry } from '../../../../shared/v0-schedule.ts'
import type { V0Panels } from '../../../features/inspector/v0-panels.ts'
import { guardDimming, guardV0Command, toMeshMessage } from '../../../features/inspector/v0-safeguards.ts'
import { printItems, printJson, printLine, say } from '../output.ts'
import type { Columns } from '../output.ts'
import { findStone, withStudio } from '../with-studio.ts'
import { checkFirst, describeFields, onStone, parseCommand, reportResult } from './inspect.ts'
import type { Options } from './inspect.ts'

type Work<Result> = (v0: V0Panels, deviceId: string) => Promise<Result>
type Dimming = Options & { dimmable?: boolean }
type Timed = Options & { seconds: number }

const MESH_SENT = 'The stone took the message. The mesh does not say who got it.'

/** With --json the list is the field `name` of one object; otherwise it is a table. */
async function list<Item>(
  mac: string,
  options: Options,
  { name, columns, none }: { name: string; columns: Columns<Item>; none: string },
  work: Work<Item[]>,
): Promise<void> {
  const result = await onStone(mac, options, async ({ v0 }, id) => ({ [name]: await work(v0, id) }))
  if (!options.json) printItems(result[name]!, false, columns)
  if (result[name]!.length === 0) say(none)
}

export function states(mac: string, options: Options): Promise<void> {
  return list(
    mac,
    options,
    {
      name: 'states',
      none: '',
      columns: { State: ({ name }) => STATE_LABELS[name], Value: ({ text }) => text },
    },
    (v0: V0Panels, id: string) => v0.states(id),
  )
}

export async function clearResetCounter(mac: string, options: Options): Promise<void> {
  await onStone(mac, options, ({ v0 }, id) => v0.clearResetCounter(id).then(() => ({ accepted: true })))
  say('The reset counter is cleared.')
}

async function setOutput(mac: string, output: Output, options: Dimming): Promise<void> {
  if ('percent' in output) checkFirst(() => guardDimming(output.percent, options.dimmable), '--dimmable')
  const { written, state } = await onStone(mac, options, ({ v0 }, id) =>
    v0.setOutput(id, output, options.dimmable),
  )
  say(`Wrote ${written}. The switch reads: ${describeSwitchState(state)}.`)
}

export const pwm = (mac: string, percent: number, options: Dimming & { scale: string }): Promise<void> =>
  setOutput(mac, { percent, scale: options.scale === '255' ? 255 : 100 }, options)

export const relay = (mac: string, state: string, options: Options): Promise<void> =>
  setOutput(mac, { relay: state === 'on' }, options)

const TRACKED = {
  name: 'devices',
  none: 'It tracks no device.',
  columns: {
    Device: ({ mac }) => mac,
    'Near above (dBm)': ({ rssiThreshold }) => rssiThreshold,
  } as Columns<TrackedDevice>,
}

export const tracked = (mac: string, options: Options): Promise<void> =>
  list(mac, options, TRACKED, (v0, id) => v0.trackedDevices(id))

export function track(mac: string, device: string, options: Dimming & { rssi: number }): Promise<void> {
  checkFirst(() => guardDimming(100, options.dimmable), '--dimmable')
  return list(mac, options, TRACKED, (v0, id) => v0.track(id, device, options.rssi, options.dimmable))
}

export const untrack = (mac: string, device: string, options: Options): Promise<void> =>
  list(mac, options, TRACKED, (v0, id) => v0.untrack(id, device))

export function scan(mac: string, options: Timed): Promise<void> {
  return list(
    mac,
    options,
    {
      name: 'devices',
      none: 'It heard no device.',
      columns: { Device: ({ mac }) => mac, dBm: ({ rssi }) => rssi, Heard: ({ occurrences }) => occurrences },
    },
    (v0: V0Panels, id: string) => v0.scan(id, options.seconds),
  )
}

async function onSchedule(mac: string, options: Options, work: Work<Schedule>): Promise<void> {
  const { entries, localTimestamp } = await onStone(mac, options, ({ v0 }, id) => work(v0, id))
  if (!options.json) printItems(entries, false, SCHEDULE_COLUMNS)
  if (entries.length === 0) say('The schedule is empty.')
  else if (localTimestamp === 0) say('Its clock is not set, so nothing runs. "inspect set-time" sets it.')
}

export const schedule = (mac: string, options: Options): Promise<void> =>
  onSchedule(mac, options, (v0, id) => v0.schedule(id))

export function setScheduleEntry(mac: string, options: Dimming & ScheduleInput): Promise<void> {
  // A mistake is reported before the stone is waited for.
  toScheduleEntry(options)
  checkFirst(() => guardDimming(options.percent, options.dimmable), '--dimmable')
  return onSchedule(mac, options, (v0, id) => v0.setScheduleEntry(id, options, options.dimmable))
}

export const removeScheduleEntry = (mac: string, entryId: number, options: Options): Promise<void> =>
  onSchedule(mac, options, (v0, id) => v0.removeScheduleEntry(id, entryId))

export async function send(mac: string, name: string, values: string[], options: Options): Promise<number> {
  const command = parseCommand(name, values)
  checkFirst(() => guardV0Command(toV0Packet(command), options.allowDangerous), '--allow-dangerous')
  const result = await onStone(mac, options, ({ v0 }, id) => v0.send(id, command, options.allowDangerous))
  return reportResult(result, options)
}

/** A line a notification. `meanwhile` runs once they are on. */
function follow(mac: string, subject: WatchSubject, options: Timed, meanwhile?: Work<void>): Promise<void> {
  return withStudio(options, async (studio) => {
    const { v0 } = studio.inspector
    const device = await findStone(studio, mac, options.site)
    const { started, ended } = v0.lines.watch(
      device.id,
      subject,
      (heard) => {
        if (options.json)
          return printJson({ mac: device.mac, simulated: studio.isSimulated(device.id), ...heard })
        const time = new Date(heard.at).toLocaleTimeString('en-GB')
        printLine([time, heard.address, heard.name, heard.text].filter(Boolean).join('  '))
      },
      options.seconds,
    )
    await Promise.all([ended, started.then((isOn) => (isOn ? meanwhile?.(v0, device.id) : undefined))])
  })
}

export const watch = (mac: string, options: Timed): Promise<void> => follow(mac, 'states', options)
export const watchMesh = (mac: string, options: Timed): Promise<void> => follow(mac, 'mesh', options)

function parseMeshRequest(to: string, message: string, values: string[]): MeshRequest {
  const [, setting, value] = /^([^=]+)=(.*)$/s.exec(message) ?? []
  if (setting === undefined || value === undefined) return { to, command: parseCommand(message, values) }
  if (values.length === 0) return { to, setting, value }
  throw new StudioError('INVALID_INPUT', 'A mesh message holds one setting.', 'Send them one by one.')
}

export async function sendMesh(
  mac: string,
  message: string,
  values: string[],
  options: Options & { to: string; seconds?: number },
): Promise<void> {
  const { to, seconds, allowDangerous } = options
  const request = parseMeshRequest(to, message, values)
  checkFirst(() => toMeshMessage(request, allowDangerous), '--allow-dangerous')
  const work: Work<void> = (v0, id) => v0.sendMesh(id, request, allowDangerous).then(() => say(MESH_SENT))
  if (seconds !== undefined) return follow(mac, 'mesh', { ...options, seconds }, work)
  await onStone(mac, options, ({ v0 }, id) => work(v0, id).then(() => ({ accepted: true })))
}

export function commands({ json }: Options): void {
  const rows = Object.entries(V0_COMMANDS).map(([name, { type, implemented }]) => ({
    type,
    name,
    implemented,
    fields: fieldsOf(name, V0_CONSOLE),
  }))
  printItems(rows, json, {
    Number: ({ type }) => type,
    Name: ({ name }) => name,
    'In the firmware': ({ implemented }) => (implemented ? 'yes' : 'no'),
    Fields: ({ fields }) => describeFields(fields),
  })
}
