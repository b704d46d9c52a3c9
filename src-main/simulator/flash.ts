/** What a stone keeps without power. */
import { StudioError } from '../../shared/api/errors.ts'
import { fromHex, isHex, toHex } from '../../shared/bytes.ts'
import { i64, restText } from '../../shared/protocol/layout.ts'
import { STATES } from '../../shared/protocol/states.ts'
import type { State, StateName } from '../../shared/protocol/states.ts'

/** Hex values by state name. An id other than 0 follows a colon, as in `ibeaconMajor:1`. */
export interface FlashImage {
  states: Record<string, string>
  /** The states that are keys, kept apart so that a store can seal them. Empty for a stone that has none. */
  keys: Record<string, string>
}

export interface FlashStore {
  load(mac: string): FlashImage | null
  /**
   * Called before the stone reports success. If it throws, the flash stays as it was: setup then answers
   * CANCELED, and set state UNSPECIFIED.
   */
  save(mac: string, image: FlashImage): void
}

export type FlashRecord = [slot: string, value: Uint8Array]

/** The version that an update installed, as text, and empty when it left no firmware. It is no state. */
const FIRMWARE_SLOT = 'installedFirmware'
/** The version of the bootloader that an update installed. It is no state either. */
const BOOTLOADER_SLOT = 'installedBootloader'
/** How many seconds its clock was ahead of the site's when the run ended. A stone stays powered between runs. */
const CLOCK_SLOT = 'clockOffset'
/** The pages of the microapp, up to their last written byte. */
const MICROAPP_SLOT = 'microappCode'
const OLD_SLOTS = 'firmware0'

export function slotOf(name: StateName, id = 0): string {
  return id === 0 ? name : `${name}:${id}`
}

/** For a setting or state of firmware 0.4 that firmware 5 lacks, or keeps in another form. */
export function oldSlotOf(type: number): string {
  return `${OLD_SLOTS}:${type}`
}

export function isKeySlot(slot: string): boolean {
  return /Key(:|$)/.test(slot)
}

export class Flash {
  private records = new Map<string, Uint8Array>()
  /** Whether the store knew this stone. */
  readonly restored: boolean

  constructor(
    private readonly mac: string,
    private readonly store: FlashStore | undefined,
    private readonly onStoreError: (error: unknown) => void,
  ) {
    const image = store?.load(mac)
    this.restored = Boolean(image)
    for (const [slot, hex] of Object.entries({ ...image?.states, ...image?.keys })) {
      this.records.set(slot, this.parseRecord(slot, hex))
    }
  }

  read(slot: string): Uint8Array | undefined {
    return this.records.get(slot)
  }

  /** Undefined until the first update. */
  get installedFirmware(): string | undefined {
    const record = this.records.get(FIRMWARE_SLOT)
    return record && restText.decode(record)
  }

  installFirmware(version: string): void {
    this.write([[FIRMWARE_SLOT, restText.encode(version)]])
  }

  /** Undefined until the first update of it. */
  get installedBootloader(): string | undefined {
    const record = this.records.get(BOOTLOADER_SLOT)
    return record && restText.decode(record)
  }

  installBootloader(version: string): void {
    this.write([[BOOTLOADER_SLOT, restText.encode(version)]])
  }

  /** Null when the last run left its clock unset. */
  get clockOffset(): number | null {
    const record = this.records.get(CLOCK_SLOT)
    return record ? i64.decode(record) : null
  }

  keepClockOffset(seconds: number | null): void {
    if (seconds === this.clockOffset) return
    const records = new Map(this.records)
    if (seconds === null) records.delete(CLOCK_SLOT)
    else records.set(CLOCK_SLOT, i64.encode(seconds))
    this.replace(records)
  }

  get microappCode(): Uint8Array {
    return this.records.get(MICROAPP_SLOT) ?? new Uint8Array(0)
  }

  keepMicroappCode(code: Uint8Array): boolean {
    return this.write([[MICROAPP_SLOT, code]])
  }

  /** All or nothing. False when the store refused. */
  write(records: readonly FlashRecord[]): boolean {
    return records.length === 0 || this.replace(new Map([...this.records, ...records]))
  }

  /** Every id that a state is stored under, with its value. */
  entriesOf(name: StateName): [id: number, value: Uint8Array][] {
    return [...this.records]
      .filter(([slot]) => slot === name || slot.startsWith(`${name}:`))
      .map(([slot, value]) => [Number(slot.slice(name.length + 1)), value])
  }

  /** As `write`, and a value of null removes its record. */
  update(changes: readonly { state: StateName; id: number; value: Uint8Array | null }[]): boolean {
    const records = new Map(this.records)
    for (const { state, id, value } of changes) {
      if (value) records.set(slotOf(state, id), value)
      else records.delete(slotOf(state, id))
    }
    return this.replace(records)
  }

  /** Of the states, only the reset counter survives a factory reset (cs_Types.cpp). */
  erase(): boolean {
    const kept = [slotOf('resetCounter'), FIRMWARE_SLOT, BOOTLOADER_SLOT]
    return this.replace(new Map([...this.records].filter(([slot]) => kept.includes(slot))))
  }

  private replace(records: Map<string, Uint8Array>): boolean {
    try {
      this.store?.save(this.mac, toImage(records))
    } catch (error) {
      this.onStoreError(error)
      return false
    }
    this.records = records
    return true
  }

  private parseRecord(slot: string, hex: unknown): Uint8Array {
    const name = slot.replace(/:\d{1,3}$/, '')
    const state: State | undefined = Object.hasOwn(STATES, name) ? STATES[name as StateName] : undefined
    const value = typeof hex === 'string' && isHex(hex) ? fromHex(hex) : undefined
    if (value && ([FIRMWARE_SLOT, BOOTLOADER_SLOT, MICROAPP_SLOT].includes(slot) || name === OLD_SLOTS))
      return value
    if (slot === CLOCK_SLOT && value?.length === i64.size) return value
    if (state && value && value.length === (state.layout.size ?? value.length)) return value
    throw new StudioError(
      'WORKSPACE_DAMAGED',
      `The saved state of simulated stone ${this.mac} is damaged.`,
      'Start the simulation in a new workspace.',
    )
  }
}

function toImage(records: Map<string, Uint8Array>): FlashImage {
  const image: FlashImage = { states: {}, keys: {} }
  for (const [slot, value] of records) image[isKeySlot(slot) ? 'keys' : 'states'][slot] = toHex(value)
  return image
}
