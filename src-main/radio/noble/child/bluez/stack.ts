import type { StudioError } from '../../../../../shared/api/errors.ts'
import { parseMac } from '../../../../../shared/identity.ts'
import { withDeadline } from '../../../../support/clock.ts'
import type { Clock } from '../../../../support/clock.ts'
import type { Failure, WorkerOptions } from '../../messages.ts'
import { adapterOff, noAdapter, noBluez, noBluezPermission } from '../../problems.ts'
import { loadBluezNoble } from '../libraries.ts'
import type { Stack } from '../stack.ts'
import { isKnownToBluez, mendBinding } from './binding.ts'
import { ADAPTER, BluezBus, busProblem, isDenied } from './bus.ts'
import type { BluezObjects } from './bus.ts'

/** The bus itself waits 25 s for a service that it is starting. */
const ANSWER_DEADLINE_MS = 6000
/** BlueZ waits 2 s before it ends a link. A connect in that time would get the link that is about to end. */
const RELEASE_MS = 6000

/** The path of an adapter. The binding takes the first, even when it is off or another was asked for. */
function choose(objects: BluezObjects, wanted: string | undefined): string {
  const candidates = Object.keys(objects)
    .sort()
    .filter((path) => {
      const adapter = objects[path]![ADAPTER]
      if (!adapter) return false
      return !wanted || path.endsWith(`/${wanted}`) || parseMac(String(adapter.Address?.value)) === wanted
    })
  const powered = candidates.find((path) => objects[path]![ADAPTER]!.Powered?.value)
  if (powered) return powered
  if (candidates.length > 0) throw adapterOff()
  throw noAdapter(wanted && `The Bluetooth adapter ${wanted} was not found.`)
}

/** BlueZ keeps a link when its program dies, and the stone takes no other meanwhile. Some will have ended. */
function endLinks(bus: BluezBus, adapterPath: string, addresses: string[]): Promise<unknown> {
  const pathOf = (address: string): string =>
    `${adapterPath}/dev_${address.toUpperCase().replaceAll(':', '_')}`
  return Promise.allSettled(addresses.map((address) => bus.disconnect(pathOf(address))))
}

/** Linux's Bluetooth service, over D-Bus. Any account may use it that the bus lets in. */
export async function bluezStack(
  { adapter: wanted, abandoned = [] }: WorkerOptions,
  clock: Clock,
  onFailure: (failure: Failure) => void,
): Promise<Stack> {
  const { noble, dbus } = loadBluezNoble()
  const lose = (problem: StudioError): void => onFailure({ problem })
  const silent = noBluez('it does not answer')
  let bus: BluezBus
  let objects: BluezObjects | null
  try {
    bus = new BluezBus(dbus, lose)
    objects = await withDeadline(clock, bus.open(), ANSWER_DEADLINE_MS, () => null)
  } catch (error) {
    throw busProblem(error)
  }
  if (!objects) throw silent
  const adapterPath = choose(objects, wanted)
  await withDeadline(clock, endLinks(bus, adapterPath, abandoned), RELEASE_MS, () => null)

  // The binding notices neither this nor the end of BlueZ.
  bus.onSignal('InterfacesRemoved', ({ body }) => {
    const [path, names] = body as [string, string[]]
    if (path === adapterPath && names.includes(ADAPTER))
      lose(noAdapter('The Bluetooth adapter was unplugged.'))
  })
  mendBinding(noble, bus, adapterPath, clock, {
    onBusClosed: () => lose(noBluez('D-Bus has stopped')),
    onStartFailed: (error) => lose(busProblem(error)),
    // Other refusals pass, or come with a change of state. The scanner tries again when it hears nothing.
    onScanRefused: (error) => isDenied(error) && lose(noBluezPermission()),
  })
  return {
    noble,
    overHci: false,
    releaseMs: RELEASE_MS,
    canConnect: (peripheral) => isKnownToBluez(noble, peripheral),
    whenOff: adapterOff,
    whenSilent: () => silent,
    explain: (error) => ({ problem: busProblem(error) }),
  }
}
