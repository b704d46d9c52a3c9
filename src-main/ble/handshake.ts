import { StudioError } from '../../shared/api/errors.ts'
import type { AccessLevel } from '../../shared/protocol/access.ts'
import { PROTOCOL_VERSION } from '../../shared/protocol/control.ts'
import type { SessionData } from '../../shared/protocol/control.ts'
import {
  DFU_SERVICE,
  LEGACY_DFU_SERVICE_UUID,
  NORMAL_SERVICE,
  SETUP_SERVICE,
} from '../../shared/protocol/gatt.ts'
import { bytes } from '../../shared/protocol/layout.ts'
import { KEY_SIZE } from '../crypto/keys.ts'
import type { KnownKeys } from '../crypto/keys.ts'
import { decryptSessionData } from '../crypto/session.ts'
import type { LevelKeys } from '../crypto/session.ts'
import type { Link } from '../radio/radio.ts'

export interface Session {
  service: typeof NORMAL_SERVICE | typeof SETUP_SERVICE
  data: SessionData
  /** The highest level that there is a key for. */
  level: AccessLevel
  keys: LevelKeys
}

export function hasCharacteristic(link: Link, uuid: string): boolean {
  return link.characteristics.some((characteristic) => characteristic.uuid === uuid)
}

function unsupported(what: string): StudioError {
  return new StudioError(
    'PROTOCOL_NOT_SUPPORTED',
    `The stone ${what}.`,
    'It needs firmware 5.0 or later: update it with the Crownstone app.',
  )
}

/** Must come before any write: the session data shares its buffer with commands and results. */
export async function openSession(link: Link, siteKeys: KnownKeys): Promise<Session> {
  if (hasCharacteristic(link, SETUP_SERVICE.control)) {
    const setup = bytes(KEY_SIZE).decode(await link.read(SETUP_SERVICE.sessionKey))
    const data = await readSessionData(link, SETUP_SERVICE.sessionData, setup)
    return { service: SETUP_SERVICE, data, level: 'setup', keys: { setup } }
  }
  const bootloaders: string[] = [DFU_SERVICE.uuid, LEGACY_DFU_SERVICE_UUID]
  const inBootloader = link.characteristics.some(({ service }) => bootloaders.includes(service))
  if (inBootloader) throw inDfuMode()
  if (!hasCharacteristic(link, NORMAL_SERVICE.control)) throw unsupported('does not offer protocol 5')

  const { admin, member, basic } = siteKeys
  if (!basic) {
    throw new StudioError(
      'NO_ENCRYPTION_KEYS_SET',
      'The stone is set up, and answers only under the basic key of its site.',
      "Load that site's keys first.",
    )
  }
  const data = await readSessionData(link, NORMAL_SERVICE.sessionData, basic)
  const level = admin ? 'admin' : member ? 'member' : 'basic'
  return { service: NORMAL_SERVICE, data, level, keys: { admin, member, basic } }
}

/** Each packet names its key, so one session can go through them all. */
export async function asMember<T>(session: { level: AccessLevel }, work: () => Promise<T>): Promise<T> {
  const { level } = session
  session.level = 'member'
  try {
    return await work()
  } finally {
    session.level = level
  }
}

export function inDfuMode(): StudioError {
  return new StudioError(
    'DIFFERENT_MODE_THAN_REQUIRED',
    'The stone is in DFU mode, waiting for firmware.',
    'Finish its update, or leave it alone for two minutes so that it restarts.',
  )
}

async function readSessionData(link: Link, uuid: string, key: Uint8Array): Promise<SessionData> {
  const data = decryptSessionData(await link.read(uuid), key)
  if (data.protocol !== PROTOCOL_VERSION) throw unsupported(`speaks protocol ${data.protocol}`)
  return data
}
