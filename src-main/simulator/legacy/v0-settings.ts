/** The settings and stored lists of firmware 0.4.3 (cs_Settings.cpp, cs_Config.h, CMakeBuild.config.default). */
import type { Layout } from '../../../shared/protocol/layout.ts'
import type { V0_RETURN_CODES } from '../../../shared/protocol/legacy/v0-commands.ts'
import { V0_CONFIG } from '../../../shared/protocol/legacy/v0-config.ts'
import type { V0Config, V0ConfigName, V0ConfigValue } from '../../../shared/protocol/legacy/v0-config.ts'
import { STATES } from '../../../shared/protocol/states.ts'
import type { StateName } from '../../../shared/protocol/states.ts'
import { KEY_SIZE } from '../../crypto/keys.ts'
import { isKeySlot, oldSlotOf } from '../flash.ts'
import type { Flash, FlashRecord } from '../flash.ts'

export type V0Code = keyof typeof V0_RETURN_CODES

const MAX_NAME_SIZE = 31
const PASSKEY_SIZE = 6
/** Commands change these, and the default build forgets that at a reset. */
const FLAG_TYPES = [24, 25, 26, 27, 28]
const BLANK_KEY = new Uint8Array(KEY_SIZE)

export const V0_DEFAULTS: { [Name in V0ConfigName]?: V0ConfigValue<Name> } = {
  name: 'crown',
  floor: 0,
  nearbyTimeout: 300,
  ibeaconMajor: 0,
  ibeaconMinor: 0,
  ibeaconUuid: 'a643423e-e175-4af0-a2e4-31e32f729a8a',
  ibeaconTxPower: -60,
  txPower: 4,
  advertisementInterval: 160,
  passkey: '123456',
  minEnvironmentTemperature: 2,
  maxEnvironmentTemperature: 10,
  scanDuration: 2000,
  scanSendDelay: 1000,
  scanBreakDuration: 7000,
  bootDelay: 3000,
  maxChipTemperature: 80,
  scanFilter: 3,
  scanFilterFraction: 360,
  currentLimit: 0,
  burstSampleRate: 3000,
  burstInterval: 3000,
  continuousInterval: 50,
  continuousSampleRate: 3000,
  stoneId: 0,
  adminKey: BLANK_KEY,
  memberKey: BLANK_KEY,
  basicKey: BLANK_KEY,
  scanInterval: 160,
  scanWindow: 158,
  relayHighDuration: 20,
  lowTxPower: -40,
  voltageMultiplier: 2.374,
  currentMultiplier: 0.044,
  voltageZero: 169,
  currentZero: 168.5,
  powerZero: 9,
}

const NAMES = new Map(Object.entries(V0_CONFIG).map(([name, { type }]) => [type, name as V0ConfigName]))

/** A setting that firmware 5 keeps in the same form shares its slot, so `getState` on the stone sees it. */
function sharedState({ state, layout }: V0Config): StateName | undefined {
  const isSame = state && (STATES[state].layout === layout || isKeySlot(state))
  return isSame ? state : undefined
}

function fitsSize(name: V0ConfigName, size: number): boolean {
  if (name === 'name') return size <= MAX_NAME_SIZE
  return size === (name === 'passkey' ? PASSKEY_SIZE : V0_CONFIG[name].layout.size)
}

export class V0Settings {
  constructor(private readonly flash: Flash) {}

  get<Name extends V0ConfigName>(name: Name): V0ConfigValue<Name> {
    return V0_CONFIG[name].layout.decode(this.read(V0_CONFIG[name].type)!) as V0ConfigValue<Name>
  }

  /** Undefined for a type that it cannot report. The keys and the passkey are no secret to it. */
  read(type: number): Uint8Array | undefined {
    const name = NAMES.get(type)
    if (!name || !(name in V0_DEFAULTS)) return undefined
    const config: V0Config = V0_CONFIG[name]
    const stored = this.flash.read(sharedState(config) ?? oldSlotOf(type))
    const shortId = name === 'stoneId' && this.flash.read(name)
    return stored ?? (shortId ? Uint8Array.of(shortId[0]!, 0) : config.layout.encode(V0_DEFAULTS[name]))
  }

  /** It checks the length, and never the value. */
  write(type: number, value: Uint8Array): V0Code {
    if (FLAG_TYPES.includes(type)) return 'WRITE_CONFIG_DISABLED'
    const name = NAMES.get(type)
    if (!name || !(name in V0_DEFAULTS)) return 'CONFIG_NOT_FOUND'
    if (!fitsSize(name, value.length)) return 'WRONG_PAYLOAD_LENGTH'
    const records: FlashRecord[] = [[sharedState(V0_CONFIG[name]) ?? oldSlotOf(type), value.slice()]]
    if (name === 'stoneId') records.push([name, value.slice(0, 1)])
    return this.flash.write(records) ? 'SUCCESS' : 'COMMAND_FAILED'
  }

  list<Item>({ type, layout }: { type: number; layout: Layout<Item[]> }): Item[] {
    const stored = this.flash.read(oldSlotOf(type))
    return stored ? layout.decode(stored) : []
  }

  storeList<Item>({ type, layout }: { type: number; layout: Layout<Item[]> }, items: Item[]): void {
    this.flash.write([[oldSlotOf(type), layout.encode(items)]])
  }
}
