/** How each item of an inspection is read. */
import { errorText, toStudioError } from '../../../shared/api/errors.ts'
import type {
  InspectionValues,
  ItemName,
  StoneClock,
  StoredBehaviour,
} from '../../../shared/api/inspection.ts'
import { ruleOfHex } from '../../../shared/behaviours/rule.ts'
import { describeRule } from '../../../shared/behaviours/sentence.ts'
import { fromHex } from '../../../shared/bytes.ts'
import { behaviour } from '../../../shared/protocol/behaviours.ts'
import { COMMANDS } from '../../../shared/protocol/commands.ts'
import type { CommandName, CommandResult } from '../../../shared/protocol/commands.ts'
import { describeSource, microappTests, resetReasons } from '../../../shared/protocol/diagnostics.ts'
import { STATES } from '../../../shared/protocol/states.ts'
import { toLocalTimestamp } from '../../../shared/protocol/time.ts'
import { isPossibleDate } from '../../../shared/stone-time.ts'
import { isOlderThan } from '../../../shared/versions.ts'
import type { StoneControl } from '../../stone/control.ts'
import { readTime } from '../../stone/operations.ts'
import type { StoneSession, Versions } from '../../stone/session.ts'
import type { Needs } from './reading.ts'

export interface Probe<Value> extends Needs {
  /** Null when this line cannot tell. */
  read(session: StoneSession, versions: Versions, timeZone: string | null): Promise<Value | null>
}

function needs(name: CommandName): Needs {
  return { access: COMMANDS[name].access, since: COMMANDS[name].since }
}

/** A command without a request. */
function query<Name extends CommandName, Value = CommandResult<Name>>(
  name: Name,
  pick: (result: CommandResult<Name>) => Value = (result) => result as Value,
): Probe<Value> {
  return { ...needs(name), read: async ({ control }) => pick(await control.send(name, ...([] as never))) }
}

export async function readClock(stone: StoneControl, timeZone: string | null): Promise<StoneClock> {
  const localTimestamp = await readTime(stone)
  const now = stone.clock.now()
  const driftSeconds =
    localTimestamp !== 0 && isPossibleDate(now) ? localTimestamp - toLocalTimestamp(now, timeZone) : null
  return { localTimestamp, driftSeconds }
}

export function explainBehaviour(hex: string): Pick<StoredBehaviour, 'rule' | 'sentence'> {
  try {
    return { rule: behaviour.decode(fromHex(hex)), sentence: describeRule(ruleOfHex(hex)) }
  } catch (error) {
    return { rule: null, sentence: errorText(toStudioError(error)) }
  }
}

async function readBehaviours({ control }: StoneSession): Promise<StoredBehaviour[]> {
  const stored: StoredBehaviour[] = []
  for (const { index } of (await control.send('getBehaviourIndices')).behaviours) {
    const { behaviour: hex } = await control.send('getBehaviour', { index })
    stored.push({ index, hex, ...explainBehaviour(hex) })
  }
  return stored
}

async function readMicroapps(
  { control }: StoneSession,
  { firmware }: Versions,
): Promise<InspectionValues['microapps']> {
  // Before 5.5 this number started an upload. A harmless command of the same release tells the two apart.
  if (isOlderThan(firmware, COMMANDS.getMicroappInfo.since) === null) await control.send('getFilterSummaries')
  const info = await control.send('getMicroappInfo')
  return { ...info, apps: info.apps.map((app) => ({ ...app, ...microappTests(app.tests) })) }
}

export const PROBES: { [Name in ItemName]: Probe<InspectionValues[Name]> } = {
  firmware: { access: 'basic', read: async (_, { firmware }) => firmware },
  hardware: { access: 'basic', read: async (_, { hardware }) => hardware },
  gatt: { access: 'basic', read: async ({ characteristics }) => characteristics && [...characteristics] },
  bootloader: { ...query('getBootloaderVersion'), notFound: 'Not available: this firmware cannot read it' },
  uicr: query('getUicr'),
  // Without `since`, because in setup mode every firmware tells it.
  mac: { access: 'basic', read: (session) => session.readMac() },
  uptimeSeconds: query('getUptime', ({ seconds }) => seconds),
  resetCounter: { access: STATES.resetCounter.read, read: ({ control }) => control.getState('resetCounter') },
  resetReason: query('getResetReason', ({ bitmask }) => ({ bitmask, reasons: resetReasons(bitmask) })),
  // The command is open to every key. Only the state that older firmware has in its place needs a higher one.
  clock: { access: STATES.time.read, read: ({ control }, _, timeZone) => readClock(control, timeZone) },
  sunTimes: { access: STATES.sunTimes.read, read: ({ control }) => control.getState('sunTimes') },
  errors: { access: STATES.errors.read, read: ({ control }) => control.getState('errors') },
  switchHistory: query('getSwitchHistory', ({ items }) =>
    items.map((item) => ({ ...item, source: describeSource(item) })),
  ),
  ram: query('getRamStatistics'),
  schedulerMinFree: query('getSchedulerMinFree', ({ minFree }) => minFree),
  adcRestarts: query('getAdcRestarts'),
  adcChannelSwaps: query('getAdcChannelSwaps'),
  presence: query('getPresence', ({ roomsByProfile }) =>
    roomsByProfile.map((rooms, profile) => ({ profile, rooms })).filter(({ rooms }) => rooms.length > 0),
  ),
  behavioursEnabled: {
    access: STATES.behaviourSettings.read,
    read: async ({ control }) => (await control.getState('behaviourSettings')).enabled,
  },
  behaviours: { ...needs('getBehaviour'), read: readBehaviours },
  activeBehaviours: query('getBehaviourDebug', ({ activeBehaviours }) => activeBehaviours),
  microapps: { ...needs('getMicroappInfo'), read: readMicroapps },
}
