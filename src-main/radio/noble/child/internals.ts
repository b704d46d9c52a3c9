/** With bluez/binding.ts, every use of noble's private fields. Each does what its API cannot. */
import type { Noble, Peripheral } from './noble-types.ts'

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
    _hci?: { flushAcl?(): Promise<void> }
  }
}

const inside = (noble: Noble): Internals => noble as unknown as Internals

interface ForkHciBinding {
  _hci: { cancelConnect(): void }
  _gap: { stopScanning(): void }
  cancelConnect(): void
  stopScanning(): void
}

/** Makes the fork's HCI binding do as the original's: pass each request on, and report each outcome. */
export function mendForkOverHci(noble: Noble): void {
  const binding = inside(noble)._bindings as unknown as ForkHciBinding
  // After a scan that was refused, or that another program stopped, these would keep it from trying again.
  for (const flag of ['_isScanning', '_isScanningStarted'])
    Object.defineProperty(binding, flag, { get: () => false, set: () => {} })
  binding.stopScanning = () => binding._gap.stopScanning()
  // The fork's own cancel never says how the attempt ended.
  binding.cancelConnect = () => binding._hci.cancelConnect()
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
