import { formatValue } from '../../../../shared/api/stream.ts'
import { toStudioError } from '../../../../shared/api/errors.ts'
import { fromHex, toHex } from '../../../../shared/bytes.ts'
import type { SessionData } from '../../../../shared/protocol/control.ts'
import { DEVICE_INFORMATION, NORMAL_SERVICE } from '../../../../shared/protocol/gatt.ts'
import { restText } from '../../../../shared/protocol/layout.ts'
import { NotificationMerger } from '../../../../shared/protocol/multipart.ts'
import type { KnownKeys } from '../../../crypto/keys.ts'
import { decryptPacket, decryptSessionData } from '../../../crypto/session.ts'
import { isSetupUuid } from '../../../radio/tapped-radio.ts'
import type { GattEvent } from '../../../radio/tapped-radio.ts'
import { describeControl } from './describe-control.ts'
import type { Description } from './describe-sighting.ts'
import { LEGACY_NAMES, LegacyTraffic } from './legacy-traffic.ts'

const MAX_LINKS = 64
const NAMES = new Map<string, string>(
  [NORMAL_SERVICE, DEVICE_INFORMATION].flatMap((service) =>
    Object.entries(service).map(([name, uuid]) => [uuid, name] as const),
  ),
)
const TEXTS: string[] = [DEVICE_INFORMATION.firmwareRevision, DEVICE_INFORMATION.hardwareRevision]

interface LinkState {
  session: SessionData | null
  merger: NotificationMerger
  legacy: LegacyTraffic
}

const plain = (kind: Description['kind'], summary: string, raw = ''): Description => ({
  kind,
  trust: 'plain',
  summary,
  raw,
  decrypted: null,
  fields: [],
})

/** Follows connections as a bystander who holds the site's keys. */
export class GattDecoder {
  private readonly links = new Map<string, LinkState>()

  /** Null for a notification that is not the last of its result. Never throws. */
  describe(event: GattEvent, keys: KnownKeys): Description | null {
    if (event.operation === 'connect' || event.operation === 'disconnect') this.links.delete(event.id)
    if (event.operation === 'disconnect') return plain('disconnect', event.reason)
    if (event.operation === 'connect') {
      return plain(
        'connect',
        event.setup ? 'Setup mode: its traffic reveals keys, and is left out' : 'Connected',
      )
    }
    const { id, operation, uuid, data } = event
    const name = NAMES.get(uuid) ?? LEGACY_NAMES.get(uuid) ?? uuid
    if (data === null || isSetupUuid(uuid)) return plain(operation, `${name} · left out: it may hold a key`)

    const link = this.linkOf(id)
    let bytes: Uint8Array | null = fromHex(data)
    const isCommand = operation === 'write' && uuid === NORMAL_SERVICE.control
    const isResult = operation === 'notify' && uuid === NORMAL_SERVICE.result
    const kind = isCommand ? 'command' : isResult ? 'result' : operation
    try {
      if (LEGACY_NAMES.has(uuid)) return link.legacy.describe(operation, uuid, bytes, keys)
      if (uuid === NORMAL_SERVICE.sessionData) {
        if (!keys.basic)
          return { ...plain(kind, `${name} · There is no key to try`, data), trust: 'undecryptable' }
        link.session = decryptSessionData(bytes, keys.basic)
        return { ...plain(kind, `${name} · protocol ${link.session.protocol}`, data), trust: 'validated' }
      }
      if (!isCommand && !isResult) {
        return plain(
          kind,
          `${name} · ${TEXTS.includes(uuid) ? restText.decode(bytes) : formatValue(bytes)}`,
          data,
        )
      }
      if (isResult) bytes = link.merger.push(bytes)
      if (!bytes) return null
      const raw = toHex(bytes)
      if (!link.session) {
        return {
          ...plain(kind, "The connection's session data is missing or under other keys", raw),
          trust: 'undecryptable',
        }
      }
      const { payload } = decryptPacket(bytes, link.session, keys)
      const { summary, fields } = describeControl(payload, isCommand ? 'request' : 'result')
      if (!fields) return { ...plain(kind, summary), trust: 'validated' }
      return { kind, trust: 'validated', summary, raw, decrypted: toHex(payload), fields }
    } catch (error) {
      const raw = LEGACY_NAMES.has(uuid) ? '' : data
      return { ...plain(kind, `${name} · ${toStudioError(error).message}`, raw), trust: 'undecryptable' }
    }
  }

  private linkOf(id: string): LinkState {
    if (!this.links.has(id)) {
      if (this.links.size >= MAX_LINKS) this.links.delete(this.links.keys().next().value!)
      this.links.set(id, { session: null, merger: new NotificationMerger(), legacy: new LegacyTraffic() })
    }
    return this.links.get(id)!
  }
}
