/** Stored behaviours (src/behaviour in the firmware). */
import { StudioError } from '../api/errors.ts'
import { concatBytes } from '../bytes.ts'
import { i32, Layout, struct, u32, u8 } from './layout.ts'
import type { ValueOf } from './layout.ts'
import { bitNumbers } from './payloads.ts'

export const BEHAVIOUR_TYPES = { switch: 0, twilight: 1, smartTimer: 2 } as const
export const TIME_BASES = { midnight: 0, sunrise: 1, sunset: 2 } as const
export const PRESENCE_CONDITIONS = {
  ignore: 0,
  someoneInRooms: 1,
  nobodyInRooms: 2,
  someoneInSphere: 3,
  nobodyInSphere: 4,
} as const

const timeOfDay = struct({ base: u8, offsetSeconds: i32 })
const presenceRule = struct({ condition: u8, rooms: bitNumbers, timeoutSeconds: u32 })
const schedule = struct({ type: u8, intensity: u8, profile: u8, days: u8, from: timeOfDay, until: timeOfDay })
type PresenceRule = ValueOf<typeof presenceRule>

/** A twilight has no presence rule, and only a smart timer has an extension. */
export type Behaviour = ValueOf<typeof schedule> & { presence?: PresenceRule; extension?: PresenceRule }

/** 14, 27 or 40 bytes. BEHAVIOUR.md gives the extension 17 bytes; the firmware reads 13. */
export const behaviour = new Layout<Behaviour>(
  null,
  (reader) => {
    const common = schedule.read(reader)
    switch (common.type) {
      case BEHAVIOUR_TYPES.twilight:
        return common
      case BEHAVIOUR_TYPES.switch:
        return { ...common, presence: presenceRule.read(reader) }
      case BEHAVIOUR_TYPES.smartTimer:
        return { ...common, presence: presenceRule.read(reader), extension: presenceRule.read(reader) }
    }
    throw new StudioError(
      'PROTOCOL_NOT_SUPPORTED',
      `The rule is of unknown type ${common.type}.`,
      'Look at it in the app that stored it.',
    )
  },
  ({ presence, extension, ...common }) =>
    concatBytes([
      schedule.encode(common),
      ...[presence, extension].flatMap((rule) => (rule ? [presenceRule.encode(rule)] : [])),
    ]),
)
