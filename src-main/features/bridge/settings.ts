/** Checks a bridge's settings. An address may hold a password by mistake, so no error repeats one. */
import { X509Certificate } from 'node:crypto'
import { PASSWORD_VARIABLE } from '../../../shared/api/bridge.ts'
import type { BridgeSettings } from '../../../shared/api/bridge.ts'
import { StudioError } from '../../../shared/api/errors.ts'
import { readLimitedFile } from '../../support/files.ts'
import { quote } from '../../support/text.ts'
import type { BrokerLogin } from './broker.ts'

const SCHEMES = ['mqtt:', 'mqtts:', 'ws:', 'wss:']
const SECURE_SCHEMES = ['mqtts:', 'wss:']
const TOPIC = /^[\w.-]+(\/[\w.-]+)*$/
const MAX_TOPIC_LENGTH = 100
const MAX_CA_BYTES = 1024 * 1024

function refuse(cause: string, remedy: string): never {
  throw new StudioError('INVALID_INPUT', cause, remedy)
}

function parseUrl(text: string): URL {
  const url = URL.canParse(text) ? new URL(text) : null
  if (url?.password) {
    refuse(
      "The broker's address holds a password, where other programs and logs can read it.",
      `Leave it out. Give it in the app's own field, in ${PASSWORD_VARIABLE} or with --password-file.`,
    )
  }
  const hasPath = url?.protocol.startsWith('mqtt') && url.pathname.length > 1
  const isPlain = url && !hasPath && !url.search && !url.hash && /^[^%]*(%40[^%]*)*$/.test(url.username)
  if (isPlain && SCHEMES.includes(url.protocol) && url.hostname) return url
  refuse(
    "The broker's address is not valid.",
    'Write it as mqtt://HOST:1883, or with TLS as mqtts://HOST:8883. ws:// and wss:// work too.',
  )
}

function checkTopic(topic: string | null, what: string): void {
  if (topic === null || (TOPIC.test(topic) && topic.length <= MAX_TOPIC_LENGTH)) return
  refuse(
    `${quote(topic)} cannot be the ${what}.`,
    `Use at most ${MAX_TOPIC_LENGTH} letters, digits, "_", "-" and ".", with "/" between levels.`,
  )
}

/** The same settings, with a user's name moved out of the address. */
export function checkSettings(settings: BridgeSettings): BridgeSettings {
  checkTopic(settings.baseTopic, 'base topic')
  checkTopic(settings.discoveryPrefix, 'discovery prefix')
  if (settings.presence && settings.readOnly)
    refuse('Presence switches loads, which a read-only bridge must not.', 'Choose one of the two.')
  if (settings.url === null) {
    if (settings.username ?? settings.caFile ?? settings.presence)
      refuse(
        'A login, a CA file and presence need a broker.',
        "Give the broker's address, or leave them out.",
      )
    return settings
  }
  const url = parseUrl(settings.url.trim())
  if (settings.caFile !== null && !SECURE_SCHEMES.includes(url.protocol))
    refuse('There is a CA file, but the address is one without TLS.', 'Start it with mqtts:// or wss://.')
  const username = settings.username ?? (decodeURIComponent(url.username) || null)
  url.username = ''
  return { ...settings, url: url.href, username }
}

function readCa(path: string): Buffer {
  const pem = Buffer.from(readLimitedFile(path, MAX_CA_BYTES, 'CA file'))
  try {
    // Read as text, since TLS takes no binary certificate.
    new X509Certificate(pem.toString())
  } catch {
    refuse(
      `The CA file "${path}" holds no certificate.`,
      'Give a PEM file, which has a line "BEGIN CERTIFICATE".',
    )
  }
  return pem
}

/** Null without a broker. */
export function loginOf(
  { url, username, caFile }: BridgeSettings,
  password: string | null,
): BrokerLogin | null {
  if (url === null) return null
  if (password && username === null) refuse('There is a password, but no user.', "Give the user's name too.")
  return { url, username, password: password || null, ca: caFile === null ? null : readCa(caFile) }
}
