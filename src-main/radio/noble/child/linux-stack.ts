import type { StudioError } from '../../../../shared/api/errors.ts'
import { mac } from '../../../../shared/protocol/fields.ts'
import { withDeadline } from '../../../support/clock.ts'
import type { Clock } from '../../../support/clock.ts'
import { adapterOff, causeOf, noAdapter, restarted } from '../problems.ts'
import { loadHciSocket, loadNoble, socketProblem } from './libraries.ts'
import type { HciSocket, HciSocketClass } from './noble-types.ts'
import type { Stack } from './stack.ts'

const ADDRESS_DEADLINE_MS = 1000
const READ_ADDRESS = Buffer.from('01091000', 'hex')
/** The opcode and status in the Command Complete event that answers it. The address follows. */
const ADDRESS_ANSWER = Buffer.from('091000', 'hex')
/** The kernel's `hci_filter` that passes Command Complete events only. */
const COMMAND_COMPLETE_FILTER = Buffer.from('10000000004000000000000000000000', 'hex')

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
    const answer = new Promise<string | null>((resolve) => {
      socket.on('data', (event: Buffer) => {
        if (event.subarray(4, 7).equals(ADDRESS_ANSWER)) resolve(mac.decode(event.subarray(7)))
      })
    })
    socket.bindRaw(devId)
    socket.setFilter(COMMAND_COMPLETE_FILTER)
    socket.start()
    socket.write(READ_ADDRESS)
    const address = await withDeadline(clock, answer, ADDRESS_DEADLINE_MS, () => null)
    socket.stop()
    if (this.problem) throw this.problem
    return address
  }

  private open(): HciSocket {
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
export async function linuxStack(wanted: string | undefined, clock: Clock): Promise<Stack> {
  const adapters = new Adapters(loadHciSocket())
  const chosen = await choose(adapters, wanted, clock)
  process.env.NOBLE_HCI_DEVICE_ID = String(chosen)

  const whyLost = (): StudioError | null => {
    const adapter = adapters.list().find(({ devId }) => devId === chosen)
    if (!adapter) return noAdapter(`The Bluetooth adapter hci${chosen} was unplugged.`)
    return adapter.devUp ? null : adapterOff()
  }
  return {
    noble: loadNoble(true),
    overHci: true,
    whenOff: () => whyLost() ?? adapterOff(),
    whenSilent: () => whyLost() ?? noAdapter(`The Bluetooth adapter hci${chosen} does not answer.`),
    explain(error) {
      const problem = socketProblem(error) ?? whyLost()
      if (problem) return { problem }
      return { problem: restarted(`the adapter reported an error (${causeOf(error)})`), mayPass: true }
    },
  }
}
