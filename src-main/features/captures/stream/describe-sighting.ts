import { formatValue } from '../../../../shared/api/stream.ts'
import type { Packet, PacketKind, Trust } from '../../../../shared/api/stream.ts'
import { toHex } from '../../../../shared/bytes.ts'
import { STONE_ERROR_LABELS } from '../../../../shared/format.ts'
import { isUnencrypted } from '../../../../shared/protocol/legacy/generations.ts'
import type { LegacyServiceData } from '../../../../shared/protocol/legacy/service-data.ts'
import type { ServiceData } from '../../../../shared/protocol/service-data.ts'
import type { Sighting } from '../../../ble/scanner.ts'

export type Description = Pick<Packet, 'kind' | 'trust' | 'summary' | 'raw' | 'decrypted' | 'fields'>

function summarise(data: ServiceData | LegacyServiceData): string {
  const { stoneId, errors, relay, dimmer, powerW, temperatureC, energyJ } = data as Partial<LegacyServiceData>
  const generation = 'generation' in data ? data.generation : undefined
  const namesStone = data.kind.startsWith('external') || (isUnencrypted(generation) && stoneId !== undefined)
  return [
    generation && `Firmware ${generation}`,
    namesStone && `Stone ${stoneId}`,
    errors?.map((error) => STONE_ERROR_LABELS[error]).join(', '),
    relay !== undefined && (relay ? 'On' : dimmer ? `${dimmer}%` : 'Off'),
    powerW !== undefined && `${powerW.toFixed(1)} W`,
    temperatureC !== undefined && `${temperatureC} °C`,
    energyJ !== undefined && `${(energyJ / 3600).toFixed(1)} Wh`,
    'assetFiltersVersion' in data && `filters version ${data.assetFiltersVersion}`,
    'hubData' in data && data.hubData,
    'microappData' in data && `app ${data.microappUuid}: ${data.microappData}`,
  ]
    .filter(Boolean)
    .join(' · ')
}

/** The old formats are decoded as a whole, so each field points at all of the bytes. */
function fieldsOf(legacy: LegacyServiceData, size: number): Description['fields'] {
  return Object.entries(legacy).map(([name, value]) => ({
    name,
    value: formatValue(value),
    start: 0,
    end: size,
  }))
}

/** `onRecord`: the site lists a stone at this address. */
export function describeSighting(sighting: Sighting, onRecord: boolean): Description {
  const { mode, legacy, decrypted, stoneId } = sighting
  const data = sighting.data ?? legacy
  const raw = toHex(sighting.raw)
  const describe = (
    kind: PacketKind,
    trust: Trust,
    summary: string,
    plain: string | null = null,
  ): Description => {
    const description: Description = { kind, trust, summary, raw, decrypted: plain }
    if (legacy) description.fields = fieldsOf(legacy, sighting.raw.length)
    return description
  }
  if (mode === 'dfu') return describe('dfu', 'plain', 'Waiting for firmware')
  if (!data) return describe('unknown', 'undecryptable', 'A format that is not known')
  const { kind } = data
  if (data.mode === 'setup' || isUnencrypted(legacy?.generation))
    return describe(kind, 'plain', summarise(data))
  if (!decrypted) return describe(kind, 'undecryptable', 'There is no key to try')
  if (kind === 'undecryptable') {
    return onRecord
      ? describe(kind, 'undecryptable', "The site's key does not open it")
      : describe(kind, 'foreign', "Under another site's keys")
  }
  const trust = stoneId === null ? 'unvalidated' : 'validated'
  const plain = raw.slice(0, -2 * decrypted.length) + toHex(decrypted)
  return describe(kind, trust, summarise(data), plain)
}
