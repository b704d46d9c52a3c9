import type { AttachedStone } from '../../shared/api/dongle.ts'
import { hasCode, StudioError } from '../../shared/api/errors.ts'
import type { UartChannel } from './channel.ts'

/** The first hello is lost when it follows half a frame, or arrives while the stone starts. */
const HELLO_ATTEMPTS = 2
const HEARTBEAT_TIMEOUT_S = 4
const NOT_A_HUB = { encryptionRequired: false, hasBeenSetUp: false, hasInternet: false, hasError: false }

/** Proves that a Crownstone is on the line. It needs no key. */
export async function greet(channel: UartChannel, portName: string): Promise<AttachedStone> {
  for (let attempt = 0; attempt < HELLO_ATTEMPTS; attempt++) {
    try {
      const hello = await channel.request('hello', NOT_A_HUB)
      const address = await channel.request('getMac', {})
      if (hello?.name === 'hello' && address?.name === 'mac') return { ...address.value, ...hello.value }
    } catch (error) {
      const isLastAttempt = attempt === HELLO_ATTEMPTS - 1
      if (isLastAttempt && !hasCode(error, 'TIMEOUT', 'PROTOCOL_NOT_SUPPORTED')) throw error
    }
  }
  throw new StudioError(
    'CONNECTION_FAILED',
    `No Crownstone answers on ${portName}.`,
    'Choose the port of the dongle. It needs firmware 5.4 or later, and a plug needs uartEnabled set to 3.',
  )
}

export async function heartbeat(channel: UartChannel): Promise<void> {
  await channel.request('heartbeat', { timeoutSeconds: HEARTBEAT_TIMEOUT_S })
}

/** Leaves the channel with the first key that the stone accepts, and says whether there was one. */
export async function tryKeys(channel: UartChannel, keys: Uint8Array[]): Promise<boolean> {
  for (const key of keys) {
    channel.useKey(key)
    try {
      await heartbeat(channel)
      return true
    } catch (error) {
      if (!hasCode(error, 'UART_KEY_NEEDED')) throw error
    }
  }
  channel.useKey(null)
  return false
}
