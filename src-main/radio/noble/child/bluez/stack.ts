import type { StudioError } from '../../../../../shared/api/errors.ts'
import { parseMac } from '../../../../../shared/identity.ts'
import { withDeadline } from '../../../../support/clock.ts'
import type { Clock } from '../../../../support/clock.ts'
import { Emitter } from '../../../../support/emitter.ts'
import type { Failure, WorkerOptions } from '../../messages.ts'
import { adapterOff, causeOf, noAdapter, noBluez, noBluezPermission, scanRefused } from '../../problems.ts'
import { loadBluezNoble } from '../libraries.ts'
import { SLOW_CONNECT_MS } from '../stack.ts'
import type { Stack } from '../stack.ts'
import { isKnownToBluez, mendBinding } from './binding.ts'
import { ADAPTER, BluezBus, busProblem, isDenied } from './bus.ts'
import type { BluezObjects } from './bus.ts'
import { Discovery } from './discovery.ts'
import { Links } from './links.ts'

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

/** Linux's Bluetooth service, over D-Bus. Any account may use it that the bus lets in. */
export async function bluezStack(
  { adapter: wanted }: WorkerOptions,
  clock: Clock,
  onFailure: (failure: Failure) => void,
): Promise<Stack> {
  const { noble, dbus } = loadBluezNoble()
  const lose = (problem: StudioError): void => onFailure({ problem })
  const silent = noBluez('it does not answer')
  const answered = <T>(work: Promise<T>): Promise<T> =>
    withDeadline(clock, work, ANSWER_DEADLINE_MS, () => {
      throw silent
    })
  let bus: BluezBus, objects: BluezObjects, links: Links
  try {
    bus = new BluezBus(dbus, lose)
    objects = await answered(bus.open())
    links = new Links(bus, await answered(bus.id()))
    await withDeadline(clock, links.endAbandoned(objects), RELEASE_MS, () => {})
  } catch (error) {
    throw error === silent ? silent : busProblem(error)
  }
  const adapterPath = choose(objects, wanted)

  const discovery = new Discovery(bus, adapterPath, clock)
  const scanRefusals = new Emitter<string>()
  discovery.refusals.on((error) => scanRefusals.emit(causeOf(error)))
  const proveScan = (): Promise<void> =>
    answered(
      discovery.prove().catch((error: unknown) => {
        throw isDenied(error) ? noBluezPermission() : scanRefused(causeOf(error))
      }),
    )

  // The binding notices neither this nor the end of BlueZ.
  bus.onSignal('InterfacesRemoved', ({ body }) => {
    const [path, names] = body as [string, string[]]
    if (path === adapterPath && names.includes(ADAPTER))
      lose(noAdapter('The Bluetooth adapter was unplugged.'))
  })
  mendBinding(noble, { bus, adapterPath, discovery, links }, clock, {
    onBusClosed: () => lose(noBluez('D-Bus has stopped')),
    onStartFailed: (error) => lose(busProblem(error)),
  })
  return {
    noble,
    overHci: false,
    scanRefusals,
    proveScan,
    connectMs: SLOW_CONNECT_MS,
    releaseMs: RELEASE_MS,
    canConnect: (peripheral) => isKnownToBluez(noble, links, peripheral),
    whenOff: adapterOff,
    whenSilent: () => silent,
  }
}
