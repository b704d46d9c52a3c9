import type { Packet } from '../../../../shared/api/stream.ts'
import { toHex } from '../../../../shared/bytes.ts'
import { STONE_ERROR_LABELS } from '../../../../shared/format.ts'
import { isRelayed } from '../../../../shared/protocol/service-data.ts'
import type { ServiceData } from '../../../../shared/protocol/service-data.ts'
import type { Sighting } from '../../../ble/scanner.ts'

export type Description = Pick<Packet, 'kind' | 'trust' | 'summary' | 'raw' | 'decrypted' | 'fields'>

function summarise(data: ServiceData): string {
  return [
    isRelayed(data) && `Stone ${data.stoneId}`,
    'errors' in data && data.errors.map((error) => STONE_ERROR_LABELS[error]).join(', '),
    'relay' in data && (data.relay ? 'On' : data.dimmer > 0 ? `${data.dimmer}%` : 'Off'),
    'powerW' in data && `${data.powerW.toFixed(1)} W`,
    'temperatureC' in data && `${data.temperatureC} °C`,
    'energyJ' in data && `${(data.energyJ / 3600).toFixed(1)} Wh`,
    'assetFiltersVersion' in data && `filters version ${data.assetFiltersVersion}`,
    'hubData' in data && data.hubData,
    'microappData' in data && `app ${data.microappUuid}: ${data.microappData}`,
  ]
    .filter(Boolean)
    .join(' · ')
}

/** `onRecord`: the site lists a stone at this address. */
export function describeSighting(
  { mode, raw: bytes, data, decrypted, stoneId }: Sighting,
  onRecord: boolean,
): Description {
  const raw = toHex(bytes)
  const unread = { raw, decrypted: null }
  if (mode === 'dfu') return { ...unread, kind: 'dfu', trust: 'plain', summary: 'Waiting for firmware' }
  if (!data)
    return { ...unread, kind: 'unknown', trust: 'undecryptable', summary: 'Not protocol 5: older firmware' }
  if (data.mode === 'setup') return { ...unread, kind: data.kind, trust: 'plain', summary: summarise(data) }
  const { kind } = data
  if (!decrypted) return { ...unread, kind, trust: 'undecryptable', summary: 'There is no key to try' }
  if (kind === 'undecryptable') {
    return onRecord
      ? { ...unread, kind, trust: 'undecryptable', summary: "The site's key does not open it" }
      : { ...unread, kind, trust: 'foreign', summary: "Under another site's keys" }
  }
  const trust = stoneId === null ? 'unvalidated' : 'validated'
  return { raw, decrypted: raw.slice(0, 4) + toHex(decrypted), kind, trust, summary: summarise(data) }
}
