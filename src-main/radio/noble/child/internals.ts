/** With bluez/binding.ts, every use of noble's private fields. Each does what its API cannot. */
import type { HciSocket, Noble, Peripheral } from './noble-types.ts'

type Cache = Record<string, unknown> | Map<string, unknown> | Set<string> | undefined

interface Internals {
  _peripherals?: Cache
  _services?: Cache
  _characteristics?: Cache
  _descriptors?: Cache
  _discoveredPeripheralUUids?: Cache
  _discoveredPeripherals?: Cache
  _bindings: {
    _addresses?: Cache
    _addresseTypes?: Cache
    _connectable?: Cache
    scannable?: Cache
    _devices?: Cache
    _gap?: { _discoveries: Cache }
    _hci?: { _socket: HciSocket; flushAcl?(): Promise<void> }
  }
}

const inside = (noble: Noble): Internals => noble as unknown as Internals

/** noble swallows this socket's errors, so a missing adapter or permission would look like "off" or silence. */
export function hciSocketOf(noble: Noble): HciSocket {
  const socket = inside(noble)._bindings._hci?._socket
  if (!socket) throw new Error('it has no HCI socket')
  return socket
}

/**
 * A fragment for a link that has just ended makes noble's send loop throw, and leaves the packets of all
 * other links waiting behind it. Each run of the loop uses up one such fragment.
 */
export function resumeSending(noble: Noble): void {
  void inside(noble)._bindings._hci?.flushAcl?.()
}

/** noble keeps every device that it ever heard, and phones change address every quarter of an hour. */
export function forgetPeripheral(noble: Noble, { id, address }: Peripheral): void {
  const { _bindings: bindings, ...own } = inside(noble)
  const cachesById = [
    own._peripherals,
    own._services,
    own._characteristics,
    own._descriptors,
    own._discoveredPeripheralUUids,
    own._discoveredPeripherals,
    bindings._addresses,
    bindings._addresseTypes,
    bindings._connectable,
    bindings.scannable,
    bindings._devices,
  ]
  for (const cache of cachesById) remove(cache, id)
  remove(bindings._gap?._discoveries, address)
}

function remove(cache: Cache, key: string): void {
  if (cache instanceof Map || cache instanceof Set) cache.delete(key)
  else if (cache) delete cache[key]
}
