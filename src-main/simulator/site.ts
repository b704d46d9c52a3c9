/** A building full of simulated stones, as one receiver hears it. */
import { StudioError } from '../../shared/api/errors.ts'
import { offsetMac, parseMac } from '../../shared/identity.ts'
import { every } from '../support/clock.ts'
import type { Cancel, Clock } from '../support/clock.ts'
import { Emitter } from '../support/emitter.ts'
import type { Air, AirConnection, AirPacket, Central } from './air.ts'
import { faultRates } from './faults.ts'
import type { Faults } from './faults.ts'
import type { FlashStore } from './flash.ts'
import { Meshes } from './mesh.ts'
import { checkStoneCount, completeSpec } from './stone-spec.ts'
import type { CompleteSpec, StoneSpec } from './stone-spec.ts'
import { SimulatedStone } from './stone.ts'
import type { Environment } from './stone.ts'

export type { CommandHook, Fault, Faults } from './faults.ts'
export type { FlashImage, FlashStore } from './flash.ts'
export type { LoadName } from './loads.ts'
export { MAX_STONES, simulatedMac } from './stone-spec.ts'
export type { StoneSpec } from './stone-spec.ts'
export type { SimulatedStone } from './stone.ts'

/** The firmware's default advertising interval. */
const TICK_MS = 100
/** Among more stones than this, the receiver gets one packet in five: each new payload about once. */
const CROWD = { stones: 25, ticksPerPacket: 5 }

export interface SiteOptions {
  clock: Clock
  /** A number gives that many plugs, fresh from the factory. */
  stones: number | StoneSpec[]
  seed?: number
  faults?: Faults
  /** Keeps the stones' flash. What it has for a stone overrules `setup`, `relay` and `states`. */
  store?: FlashStore
  /** Gets what `store.save` throws. */
  onStoreError?: (error: unknown) => void
}

function completeSpecs(stones: number | StoneSpec[], seed: number): CompleteSpec[] {
  const count = typeof stones === 'number' ? stones : stones.length
  checkStoneCount(count)
  const addresses = new Set<string>()
  return Array.from({ length: count }, (_, index) => {
    const spec = completeSpec(typeof stones === 'number' ? {} : stones[index]!, index, seed)
    for (const address of [spec.mac, offsetMac(spec.mac, 1)]) {
      if (addresses.has(address)) {
        throw new StudioError(
          'INVALID_INPUT',
          `Two simulated stones would send from ${address}.`,
          'Give each its own address, and keep the next one free for its iBeacon.',
        )
      }
      addresses.add(address)
    }
    return spec
  })
}

export class SimulatedSite implements Air {
  readonly stones: readonly SimulatedStone[]
  private readonly byMac = new Map<string, SimulatedStone>()
  private readonly environment: Environment
  private readonly packets = new Emitter<AirPacket>()
  private stopTicking: Cancel | null = null
  private ticks = 0
  private closed = false

  constructor({ clock, stones, seed = 1, faults = {}, store, onStoreError = () => {} }: SiteOptions) {
    this.environment = { clock, seed, store, onStoreError, meshes: new Meshes(), faults: faultRates(faults) }
    try {
      for (const spec of completeSpecs(stones, seed)) {
        this.byMac.set(spec.mac, new SimulatedStone(spec, this.environment))
      }
    } catch (error) {
      this.close()
      throw error
    }
    this.stones = [...this.byMac.values()]
  }

  stone(mac: string): SimulatedStone {
    const stone = this.byMac.get(parseMac(mac) ?? '')
    if (stone) return stone
    throw new StudioError('NOT_FOUND', `No simulated stone has address ${mac}.`, 'Scan to see which exist.')
  }

  /** Replaces all rates: one that is left out becomes 0. */
  setFaults(faults: Faults): void {
    this.environment.faults = faultRates(faults)
  }

  /** One timer serves all stones, and only while someone listens. */
  listen(listener: (packet: AirPacket) => void): Cancel {
    const unsubscribe = this.packets.on(listener)
    if (!this.closed) this.stopTicking ??= every(this.environment.clock, TICK_MS, () => this.tick())
    return () => {
      unsubscribe()
      if (this.packets.listenerCount === 0) this.silence()
    }
  }

  connect(address: string, central: Central): AirConnection | null {
    return this.byMac.get(address)?.accept(central) ?? null
  }

  /** Switches every stone off for good. Switch states that were about to be stored are stored first. */
  close(): void {
    this.closed = true
    this.silence()
    for (const stone of this.byMac.values()) stone.retire()
  }

  private silence(): void {
    this.stopTicking?.()
    this.stopTicking = null
  }

  private tick(): void {
    const fewestTicks = this.stones.length > CROWD.stones ? CROWD.ticksPerPacket : 1
    const receive = (packet: AirPacket): void => this.packets.emit(packet)
    this.ticks++
    this.stones.forEach((stone, index) => {
      const period = Math.max(fewestTicks, Math.round(stone.advertisingIntervalMs / TICK_MS))
      // The index spreads the stones over the ticks. Every other packet comes with an iBeacon.
      const turn = this.ticks + index
      if (turn % period === 0) stone.transmit(turn % (2 * period) === 0, receive)
    })
  }
}
