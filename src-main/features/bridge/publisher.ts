import type { StonePayload } from '../../../shared/api/bridge.ts'
import { parseMac } from '../../../shared/identity.ts'
import type { Cancel, Clock } from '../../support/clock.ts'
import type { Message } from './broker.ts'
import { controlOf, discoveryOf } from './discovery.ts'
import type { Notices } from './notices.ts'
import type { Outbox } from './outbox.ts'
import { msSince } from './rate.ts'
import { objectIn } from './requests.ts'
import type { Roster } from './roster.ts'
import type { BridgedStone, Control } from './stone.ts'
import type { BridgeStore } from './store.ts'
import type { Topics } from './topics.ts'
import { availability } from './uplink.ts'

/** The least time between two of a stone's messages for each kind of change. */
const GAPS_MS = { status: 200, powerStep: 1000, drift: 10_000 }
type Change = keyof typeof GAPS_MS

/** A step in power must pass both limits, since the measurement wanders by a few watts. */
const POWER_STEP = { watts: 5, share: 0.1 }
const SIGNAL_DRIFT_DB = 5
/** More than a stone can pass in a century. */
const MAX_KWH = 1e7
const BRIDGE_TOPICS = ['state', 'info', 'devices', 'health']

function changeBetween(old: StonePayload, now: StonePayload): Change | null {
  const differs = (field: keyof StonePayload): boolean => old[field] !== now[field]
  const statusFields = ['state', 'brightness', 'locked', 'clock_set', 'problem', 'name', 'room'] as const
  if (statusFields.some(differs) || old.problems.join() !== now.problems.join()) return 'status'
  const step = Math.max(POWER_STEP.watts, POWER_STEP.share * Math.abs(old.power ?? 0))
  const isFirst = (field: keyof StonePayload): boolean => old[field] === null && now[field] !== null
  if (Math.abs((now.power ?? 0) - (old.power ?? 0)) >= step || isFirst('power') || isFirst('energy'))
    return 'powerStep'
  const signalMoved = Math.abs((now.rssi ?? 0) - (old.rssi ?? 0)) >= SIGNAL_DRIFT_DB
  return signalMoved || (['power', 'energy', 'temperature'] as const).some(differs) ? 'drift' : null
}

interface Sent {
  payload: StonePayload | null
  /** When each kind of change last went out. Every message brings the drift up to date. */
  at: Record<Change, number>
  /** What its discovery was made of. */
  control?: Control | null
  deviceType?: number | null
  cancelLater?: Cancel
}

export interface PublisherOptions {
  roster: Roster
  outbox: Outbox
  store: BridgeStore
  topics: Topics
  clock: Clock
  notices: Notices
  readOnly: boolean
  simulated: boolean
}

/** Keeps the broker's retained messages equal to the roster: on change, and at a bounded rate. */
export class Publisher {
  private readonly sent = new Map<BridgedStone, Sent>()
  /** The topics that may hold a message of ours, and those of them that the store lacks or has too many. */
  private readonly used: Set<string>
  private readonly unsaved = new Set<string>()
  private wanted = new Set<string>()
  private byDiscovery = new Map<string | null, BridgedStone>()

  constructor(private readonly options: PublisherOptions) {
    const { roster, outbox, store } = options
    this.used = new Set(store.topics())
    roster.changed.on(() => this.followRoster())
    roster.reported.on((stone) => this.update(stone))
    outbox.taken.on((message) => this.noteTaken(message))
    this.followRoster()
  }

  /** For what changes without a report: the saved energy, the findings, and a signal that has lapsed. */
  updateAll(): void {
    for (const stone of this.sent.keys()) this.update(stone)
  }

  /** From a stone's topic, before this bridge writes to it. */
  adoptEnergy({ topic, payload }: Message): void {
    const { roster, topics } = this.options
    const stone = roster.get(parseMac(topics.levelsOf(topic)![0]!) ?? '')
    const energy = objectIn(payload)?.energy
    if (!stone || typeof energy !== 'number' || energy < 0 || energy > MAX_KWH) return
    stone.raiseEnergyTo(energy)
    roster.touch(stone)
    // A message that waits in the outbox still holds the lower total, so it is replaced.
    this.sent.get(stone)!.payload = null
    this.update(stone)
  }

  /** Notes which topics are in use, so that a later run can clear those that it no longer wants. */
  saveTopics(): void {
    const topics = [...this.unsaved]
    this.options.store.changeTopics(
      topics.filter((topic) => this.used.has(topic)),
      topics.filter((topic) => !this.used.has(topic)),
    )
    this.unsaved.clear()
  }

  stop(): void {
    for (const { cancelLater } of this.sent.values()) cancelLater?.()
    this.sent.clear()
  }

  private followRoster(): void {
    const { roster, outbox, topics, notices } = this.options
    const stones = roster.all()
    for (const [stone, { cancelLater }] of this.sent) {
      if (roster.get(stone.mac) === stone) continue
      cancelLater?.()
      this.sent.delete(stone)
    }
    const ofStones = stones.flatMap(({ mac }) =>
      [topics.discovery(mac) ?? [], topics.state(mac), topics.availability(mac)].flat(),
    )
    const wanted = new Set([...BRIDGE_TOPICS.map((name) => topics.bridge(name)), ...ofStones])
    this.wanted = wanted
    this.byDiscovery = new Map(stones.map((stone) => [topics.discovery(stone.mac), stone]))
    for (const topic of this.used) if (!wanted.has(topic)) outbox.retain(topic, '')
    for (const topic of wanted) {
      if (!this.used.has(topic)) this.unsaved.add(topic)
      this.used.add(topic)
    }
    // Topics are saved before they are published on, so that a crash leaves no retained message unaccounted for.
    notices.attempt('store', () => this.saveTopics())

    const list = stones.map(({ mac, name, record, memory }) => ({
      ...{ mac, topic: topics.state(mac), id: memory.stoneId, name },
      ...{ room: record?.room ?? null, floor: record?.floor ?? null, firmware: record?.firmware ?? null },
    }))
    outbox.retain(topics.bridge('devices'), JSON.stringify(list))
    for (const stone of stones) {
      if (!this.sent.has(stone))
        this.sent.set(stone, { payload: null, at: { status: 0, powerStep: 0, drift: 0 } })
      this.announce(stone)
      this.update(stone)
    }
  }

  /** Only a stone that was heard, in this run or an earlier one, has told whether it is a switch or a light. */
  private announce(stone: BridgedStone): void {
    const { outbox, topics, readOnly, simulated } = this.options
    const topic = topics.discovery(stone.mac)
    if (topic === null || (stone.memory.mayDim === null && (stone.switches || !stone.online))) return
    const control = controlOf(stone, readOnly)
    Object.assign(this.sent.get(stone)!, { control, deviceType: stone.memory.deviceType })
    outbox.retain(topic, JSON.stringify(discoveryOf(stone, control, topics, simulated)))
  }

  private update(stone: BridgedStone): void {
    const { outbox, topics, readOnly } = this.options
    const sent = this.sent.get(stone)
    if (!sent) return
    if (sent.control !== controlOf(stone, readOnly) || sent.deviceType !== stone.memory.deviceType)
      this.announce(stone)
    // A packet about its errors says nothing of its switch.
    const isKnown = stone.online && (stone.level !== null || !stone.switches)
    if (isKnown) this.publishState(stone, sent)
    outbox.retain(topics.availability(stone.mac), availability(isKnown))
  }

  private publishState(stone: BridgedStone, sent: Sent): void {
    const { outbox, topics, clock } = this.options
    const now = clock.now()
    const payload = stone.payload(now)
    const change = sent.payload ? changeBetween(sent.payload, payload) : 'status'
    if (!change) return
    const waitMs = sent.payload ? GAPS_MS[change] - msSince(clock, sent.at[change]) : 0
    // A drift goes out with a later report.
    if (waitMs > 0 && change === 'drift') return
    sent.cancelLater?.()
    if (waitMs > 0) return void (sent.cancelLater = clock.after(waitMs, () => this.update(stone)))
    sent.payload = payload
    sent.at[change] = sent.at.drift = now
    outbox.retain(topics.state(stone.mac), JSON.stringify(payload))
  }

  private noteTaken({ topic, payload }: Message): void {
    if (payload === '' && !this.wanted.has(topic)) {
      this.used.delete(topic)
      this.unsaved.add(topic)
    }
    const stone = payload === '' ? undefined : this.byDiscovery.get(topic)
    const control = stone && this.sent.get(stone)?.control
    if (!stone || control === undefined || stone.memory.announced === control) return
    // The broker has the message that removes the earlier control, so the next one can leave that out.
    stone.memory.announced = control
    this.options.roster.touch(stone)
    this.announce(stone)
  }
}
