/** Firmware 3, 4 and 5 advertise alike, and 1, 2 and 3 connect alike: only both together tell a generation. */
import type { Generation } from '../../shared/protocol/legacy/generations.ts'
import type { Radio } from '../radio/radio.ts'

const MAX_REMEMBERED = 4096

interface Known {
  advertised: readonly Generation[]
  found: Generation | null
}

const onlyOne = ({ advertised, found }: Known): Generation | null =>
  found ?? (advertised.length === 1 ? advertised[0]! : null)

export class KnownGenerations {
  private readonly byId = new Map<string, Known>()

  advertised(id: string): readonly Generation[] {
    return this.byId.get(id)?.advertised ?? []
  }

  /** Null while it could be several. */
  of(id: string): Generation | null {
    const known = this.byId.get(id)
    return known ? onlyOne(known) : null
  }

  /** Answers as `of` does. A bootloader allows none, so what was found before an update is forgotten. */
  noteAdvertisement(id: string, advertised: readonly Generation[]): Generation | null {
    let known = this.byId.get(id)
    if (!known) {
      if (this.byId.size >= MAX_REMEMBERED) this.byId.delete(this.byId.keys().next().value!)
      this.byId.set(id, (known = { advertised, found: null }))
    }
    known.advertised = advertised
    if (known.found && !advertised.includes(known.found)) known.found = null
    return onlyOne(known)
  }

  noteConnection(id: string, found: Generation): void {
    const known = this.byId.get(id)
    if (known) known.found = found
  }
}

const byRadio = new WeakMap<Radio, KnownGenerations>()

/** Ids are a radio's own, so its scanners and its connections share one memory, which ends with it. */
export function generationsOn(radio: Radio): KnownGenerations {
  if (!byRadio.has(radio)) byRadio.set(radio, new KnownGenerations())
  return byRadio.get(radio)!
}
