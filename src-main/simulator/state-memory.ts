/** A stone's states: the copy in RAM, the one in flash, and the default (cs_State.cpp). */
import { sameBytes } from '../../shared/bytes.ts'
import type { Layout } from '../../shared/protocol/layout.ts'
import { STATES } from '../../shared/protocol/states.ts'
import type { GetMode, SetMode, State, StateName, StateValue } from '../../shared/protocol/states.ts'
import { KEY_SIZE } from '../crypto/keys.ts'
import type { StateValues } from './defaults.ts'
import { isKeySlot, slotOf } from './flash.ts'
import type { Flash, FlashRecord } from './flash.ts'
import type { Random } from './random.ts'

/** States that are worked out when they are read. A value in RAM overrules them. */
export type Sensors = { [Name in StateName]?: () => StateValue<Name> }

export function encodeState(name: StateName, value: unknown): Uint8Array {
  return Uint8Array.from((STATES[name].layout as Layout<unknown>).encode(value))
}

export function toRecords(values: StateValues): FlashRecord[] {
  return Object.entries(values).map(([name, value]) => [name, encodeState(name as StateName, value)])
}

export class StateMemory {
  sensors: Sensors = {}
  private readonly ram = new Map<string, Uint8Array>()
  private readonly encodedDefaults = new Map<StateName, Uint8Array>()

  constructor(
    readonly flash: Flash,
    private readonly defaults: StateValues,
    private readonly random: Random,
  ) {}

  /** Undefined for a state without a value or a default. */
  read(name: StateName, mode: GetMode = 'current', id = 0): Uint8Array | undefined {
    const slot = slotOf(name, id)
    if (mode === 'current') {
      const inUse = this.ram.get(slot)
      if (inUse) return inUse
      const sensor = this.sensors[name]
      if (sensor) return encodeState(name, sensor())
    }
    return (mode === 'default' ? undefined : this.flash.read(slot)) ?? this.defaultOf(name)
  }

  /**
   * False when the flash write failed. As in the firmware, a value equal to the one in use is not
   * written, even if that one is only temporary.
   */
  write(name: StateName, value: Uint8Array, mode: SetMode, id = 0): boolean {
    const slot = slotOf(name, id)
    const state: State = STATES[name]
    const mustStore = mode === 'stored' && !state.volatile && this.differs(name, value, id)
    if (mustStore && !this.flash.write([[slot, value]])) return false
    this.ram.set(slot, value)
    return true
  }

  differs(name: StateName, value: Uint8Array, id = 0): boolean {
    const inUse = this.read(name, 'current', id)
    return !inUse || !sameBytes(inUse, value)
  }

  get<Name extends StateName>(name: Name, mode: GetMode = 'current', id = 0): StateValue<Name> {
    const sensor = mode === 'current' && !this.ram.has(name) ? this.sensors[name] : undefined
    if (sensor) return sensor()
    const value = this.read(name, mode, id)
    return (value && STATES[name].layout.decode(value)) as StateValue<Name>
  }

  set<Name extends StateName>(name: Name, value: StateValue<Name>, mode: SetMode): boolean {
    return this.write(name, encodeState(name, value), mode)
  }

  /** Writes the value in use to flash, unless it is there already. */
  persist(name: StateName): void {
    const value = this.read(name)!
    if (!sameBytes(value, this.read(name, 'stored')!)) this.flash.write([[slotOf(name), value]])
  }

  clearRam(): void {
    this.ram.clear()
    this.sensors = {}
  }

  private defaultOf(name: StateName): Uint8Array | undefined {
    let value = this.encodedDefaults.get(name)
    if (value) return value
    if (name in this.defaults) value = encodeState(name, this.defaults[name])
    // The firmware leaves a key that flash lacks uninitialised. This stand-in is never stored.
    else if (isKeySlot(name)) value = this.random.bytes(KEY_SIZE)
    if (value) this.encodedDefaults.set(name, value)
    return value
  }
}
