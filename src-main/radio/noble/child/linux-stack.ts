import type { StudioError } from '../../../../shared/api/errors.ts'
import { mac } from '../../../../shared/protocol/fields.ts'
import type { Clock } from '../../../support/clock.ts'
import type { Failure, WorkerOptions } from '../messages.ts'
import { adapterOff, causeOf, noAdapter, restarted } from '../problems.ts'
import { Controller } from './hci/controller.ts'
import { command, OPCODE } from './hci/packets.ts'
import { nobleOn } from './hci/stack.ts'
import { loadHciSocket, socketProblem } from './libraries.ts'
import type { HciSocket, HciSocketClass } from './noble-types.ts'
import type { Stack } from './stack.ts'

const ADDRESS_DEADLINE_MS = 1000
/**
 * The kernel's `hci_filter` that passes what noble reads: commands, data, and the events for a disconnect,
 * encryption, the answers to commands, completed packets and LE.
 */
const FILTER = Buffer.from('16000000' + '20c10800' + '00000040' + '00000000', 'hex')

/** Asks the kernel about adapters without changing their state, as starting noble on one would. */
class Adapters {
  /** Held for good: a collected socket closes its descriptor again, which by then is someone else's. */
  private readonly sockets: HciSocket[] = []
  private readonly listing: HciSocket
  private problem: StudioError | null = null

  constructor(private readonly Socket: HciSocketClass) {
    this.listing = this.open()
  }

  list(): ReturnType<HciSocket['getDeviceList']> {
    const adapters = this.listing.getDeviceList()
    if (this.problem) throw this.problem
    return adapters
  }

  /** Only an adapter that is on can be asked. */
  async addressOf(devId: number, clock: Clock): Promise<string | null> {
    const socket = this.open()
    this.attach(socket, devId)
    const address = await new Controller(socket, clock, noAdapter)
      .ask(command(OPCODE.readAddress), ADDRESS_DEADLINE_MS)
      .then(({ results }) => mac.decode(results))
      .catch(() => null)
    socket.stop()
    if (this.problem) throw this.problem
    return address
  }

  attach(socket: HciSocket, devId: number): void {
    socket.bindRaw(devId)
    socket.setFilter(FILTER)
    socket.start()
  }

  open(): HciSocket {
    try {
      const socket = new this.Socket()
      this.sockets.push(socket)
      return socket.on('error', (error) => (this.problem ??= socketProblem(error)))
    } catch (error) {
      throw socketProblem(error) ?? noAdapter(`No Bluetooth socket could be opened: ${causeOf(error)}.`)
    }
  }
}

async function choose(adapters: Adapters, wanted: string | undefined, clock: Clock): Promise<number> {
  const byName = wanted?.startsWith('hci')
  const candidates = adapters.list().filter(({ devId }) => !byName || wanted === `hci${devId}`)
  for (const { devId, devUp } of candidates) {
    if (devUp && (!wanted || byName || (await adapters.addressOf(devId, clock)) === wanted)) return devId
  }
  if (candidates.some(({ devUp }) => !devUp)) throw adapterOff()
  throw noAdapter(wanted && `The Bluetooth adapter ${wanted} was not found.`)
}

/** The Linux kernel's adapters. noble calls one that is missing "poweredOff", so the kernel is asked instead. */
export async function linuxStack(
  { adapter: wanted, fork }: WorkerOptions,
  clock: Clock,
  onFailure: (failure: Failure) => void,
): Promise<Stack> {
  const adapters = new Adapters(loadHciSocket())
  const chosen = await choose(adapters, wanted, clock)

  const whyLost = (): StudioError | null => {
    const adapter = adapters.list().find(({ devId }) => devId === chosen)
    if (!adapter) return noAdapter(`The Bluetooth adapter hci${chosen} was unplugged.`)
    return adapter.devUp ? null : adapterOff()
  }
  const whenSilent = (): StudioError =>
    whyLost() ?? noAdapter(`The Bluetooth adapter hci${chosen} does not answer.`)
  const onError = (error: unknown): void => {
    const problem = socketProblem(error) ?? whyLost()
    if (problem) onFailure({ problem })
    else onFailure({ problem: restarted(`the adapter reported an error (${causeOf(error)})`), mayPass: true })
  }

  const socket = adapters.open().on('error', onError)
  try {
    adapters.attach(socket, chosen)
  } catch (error) {
    onError(error)
  }
  const overHci = await nobleOn(new Controller(socket, clock, whenSilent), fork)
  return { ...overHci, whenOff: () => whyLost() ?? adapterOff(), whenSilent }
}
