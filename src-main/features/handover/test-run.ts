import type { Device } from '../../../shared/api/devices.ts'
import { errorText, StudioError } from '../../../shared/api/errors.ts'
import type { ErrorCode } from '../../../shared/api/errors.ts'
import {
  failed,
  isTestable,
  MESH_SECONDS,
  noneRun,
  notDue,
  notRun,
  passed,
  TEST_STEPS,
} from '../../../shared/api/handover.ts'
import type { Check, Checks, TestResult, TestRow } from '../../../shared/api/handover.ts'
import type { JobControl } from '../../../shared/api/jobs.ts'
import type { StoneRecord } from '../../../shared/api/sites.ts'
import { formatDuration } from '../../../shared/format.ts'
import { describeDeviceType } from '../../../shared/protocol/device-types.ts'
import { AdvertisedKey, DISPROOFS, provableLevels, proveKey } from '../../ble/key-proof.ts'
import type { StoneSession } from '../../stone/session.ts'
import { onAbort, sleep } from '../../support/clock.ts'
import type { Ledger } from '../../workspace/ledger.ts'
import { Profiles } from '../config/profiles.ts'
import type { Host } from '../context.ts'
import { JobQueue } from '../jobs/job-queue.ts'
import { READY } from '../jobs/job.ts'
import type { Turn } from '../jobs/job.ts'
import {
  checkAfter,
  checkBehaviours,
  checkClock,
  checkErrors,
  checkIdentity,
  checkProfile,
} from './checks.ts'
import { MeshWatch } from './mesh-watch.ts'
import { both, describeState, restore, testRelay } from './relay-test.ts'
import type { RelayBench, RelayChecks } from './relay-test.ts'
import { TestStore } from './test-store.ts'

const MESH_POLL_MS = 500
/** A load is not switched again and again over a bad link. */
const MAX_RELAY_TRIES = 2
/** A shorter silence does not show that a stone is gone. */
const MIN_LISTENING_MS = 5000
/** These say something about the stone. Others, such as a full disk or a radio that is off, do not. */
const STONE_FAULTS: readonly ErrorCode[] = [
  'KEY_NOT_PROVED',
  'KEY_MISMATCH',
  'CONNECTION_FAILED',
  'DISCONNECTED',
  'TIMEOUT',
  'STONE_BUSY',
  'NOTIFICATION_INCOMPLETE',
  'ENCRYPTION_VALIDATION_FAILED',
  'COULD_NOT_VALIDATE_SESSION_NONCE',
  'PROTOCOL_NOT_SUPPORTED',
  'DIFFERENT_MODE_THAN_REQUIRED',
]

export interface TestOptions {
  /** The installer's consent to switch each load for a few seconds. */
  relay?: boolean
  meshSeconds?: number
  idleTimeoutMs?: number
}

/** One acceptance test of some stones of a ledger. Each result is stored as soon as it is known. */
export class TestRun {
  readonly queue: JobQueue<TestRow>
  private readonly store: TestStore
  private readonly mesh: MeshWatch
  private readonly relayTries = new Map<string, number>()
  private listenedMs = 0

  constructor(
    private readonly host: Host,
    private readonly ledger: Ledger,
    private readonly records: StoneRecord[],
    readonly options: TestOptions,
  ) {
    const { tools } = host
    const site = { stones: ledger.list().length, simulated: ledger.simulated }
    const rows = records.map(({ name, room, mac, stoneId }, index): TestRow => {
      return { ...READY, row: index + 1, name, room, mac, stoneId, result: null }
    })
    this.store = new TestStore(ledger)
    this.mesh = new MeshWatch(tools, site, options.meshSeconds ?? MESH_SECONDS)
    this.queue = new JobQueue(rows, TEST_STEPS, { ...tools, ledger })
    this.queue.begin({
      idleTimeoutMs: options.idleTimeoutMs,
      kind: 'test',
      overSerial: true,
      loadWarning: ({ row }) => {
        const earlier = this.store.earlierState(records[row - 1]!)
        return earlier && `A relay test was cut short: it may not be ${describeState(earlier)} again.`
      },
      work: (turn) => this.test(turn),
      onFailed: ({ row, error }) => {
        if (error && STONE_FAULTS.includes(error.code)) this.recordUnreachable(row, errorText(error))
        if (error && DISPROOFS.includes(error.code)) ledger.disproved(records[row - 1]!.stoneId, error)
      },
    })
    this.listenWhileRunning()
  }

  control(control: JobControl): void {
    const wasIdle = this.queue.state === 'idle'
    this.queue.control(control)
    if (wasIdle && this.queue.state !== 'idle') this.listenWhileRunning()
  }

  /** Ends the run, and fails the stones that it did not reach. Without this they keep their earlier results. */
  async failUnheard(): Promise<void> {
    this.queue.cancel('The search for the remaining stones was ended.')
    await this.queue.whenIdle()
    const { radio } = this.host.tools
    if (radio.status.state !== 'ready' || this.listenedMs < MIN_LISTENING_MS) return
    const silence = `It was not heard over Bluetooth in ${formatDuration(this.listenedMs / 1000)}.`
    for (const { row, status, error } of this.queue.rows) {
      if (status !== 'waiting' || !error) continue
      if (error.code === 'NO_SCANS_RECEIVED') this.recordUnreachable(row, silence)
      else if (STONE_FAULTS.includes(error.code)) this.recordUnreachable(row, errorText(error))
    }
  }

  private listenWhileRunning(): void {
    const { clock } = this.host.tools
    const since = clock.now()
    this.mesh.start()
    void this.queue.whenIdle().then(() => {
      this.listenedMs = clock.now() - since
      this.mesh.stop()
    })
  }

  private async test(turn: Turn<TestRow>): Promise<Partial<TestRow>> {
    const { row, device, signal, onStep } = turn
    // A retry may come long after the start, when other jobs have changed the record.
    const record = this.ledger.byMac(turn.mac)
    if (!record || !isTestable(record))
      throw new StudioError('NOT_FOUND', 'This stone is no longer set up in the site.', 'Set it up first.')
    this.records[row.row - 1] = record
    if (this.host.isSimulated(device.id) !== this.ledger.simulated) {
      const cause = `This test is for ${this.ledger.simulated ? 'simulated' : 'real'} stones, and this one is not.`
      throw new StudioError('WRONG_STATE', cause, 'Use the radio or port that it was meant for.')
    }
    onStep('connect', { result: null })
    const { scanner, clock } = this.host.tools
    const advertised = new AdvertisedKey(scanner, clock, device, record.stoneId)
    const { checks, firmware } = await this.visit(turn, record, advertised).finally(advertised.stop)
    turn.stone.release()
    this.settleRecord(record, checks, device)
    // Another app may have updated it.
    if (firmware !== null && firmware !== record.firmware) this.ledger.update(record.stoneId, { firmware })
    const result = this.record(row.row, checks, device, firmware)
    if (checks.identity.status === 'failed') return { result }

    let mesh: Check | null
    while (!(mesh = this.mesh.check(record.stoneId, firmware)) && this.queue.state !== 'stopping') {
      // Each step also tells the queue that the run is not idle.
      onStep('mesh')
      await sleep(this.host.tools.clock, MESH_POLL_MS, signal)
    }
    return { result: mesh ? this.record(row.row, { ...checks, mesh }, device, firmware) : result }
  }

  /** Marks the record as verified, or no longer so, by what the test found. A test over a serial line proves no key. */
  private settleRecord(
    { stoneId, state, identityPending }: StoneRecord,
    checks: Checks,
    device: Device,
  ): void {
    const { identity, reachable } = checks
    if (device.mode === 'setup' || identityPending) return
    if (identity.status === 'failed') {
      const remedy = 'Give it those values in its settings, or remove it and set it up again.'
      this.ledger.disproved(stoneId, { code: 'IDENTITY_MISMATCH', message: identity.detail, remedy })
    } else if (
      state === 'unverified' &&
      !device.via &&
      identity.status === 'passed' &&
      reachable.status === 'passed'
    )
      this.ledger.verified(stoneId, {})
  }

  private async visit(
    turn: Turn<TestRow>,
    record: StoneRecord,
    advertised: AdvertisedKey,
  ): Promise<Pick<TestResult, 'checks' | 'firmware'>> {
    const { mac, signal, onStep } = turn
    // A run that is cut off ends the link, except while a relay is to be put back.
    const cutOff = new AbortController()
    const stopWatching = onAbort(signal, () => this.relayTries.has(mac) || cutOff.abort())
    const work = async (stone: StoneSession): Promise<Pick<TestResult, 'checks' | 'firmware'>> => {
      onStep('read')
      return {
        firmware: (await stone.readVersions()).firmware,
        checks: await this.runChecks(stone, turn, record, advertised),
      }
    }
    return turn.stone.visit(work, cutOff.signal).finally(stopWatching)
  }

  private async runChecks(
    stone: StoneSession,
    turn: Turn<TestRow>,
    record: StoneRecord,
    advertised: AdvertisedKey,
  ): Promise<Checks> {
    const { control } = stone
    if (stone.mode === 'setup') {
      const identity = failed("It is in setup mode: it does not hold the site's keys.")
      return { ...noneRun('The stone is not set up.'), identity }
    }
    const bench = { stone: control, record, store: this.store, signal: turn.signal }
    // First of all, so that a later failure does not leave a load switched.
    const notRestored = await restore(bench).then(() => null, checkAfter)
    const reachable = await this.checkKeys(stone, turn, advertised)
    const profile =
      record.profile === null ? undefined : new Profiles(this.host.tools.workspace).find(record.profile)
    const identity = await checkIdentity(control, this.ledger.site, record).catch(checkAfter)
    const read = {
      reachable,
      identity,
      clock: await checkClock(control, this.ledger.place.timeZone).catch(checkAfter),
      errors: await checkErrors(control).catch(checkAfter),
      profile: await checkProfile(stone, record, profile).catch(checkAfter),
      behaviours: await checkBehaviours(control, this.ledger, turn.mac).catch(checkAfter),
      mesh: notRun(
        identity.status === 'failed'
          ? 'The mesh knows a stone by its identity, which is wrong.'
          : 'The run ended before it was heard in the mesh.',
      ),
    }
    const relay = notRestored ? relayFailure(notRestored) : await this.relayChecks(bench, turn, read)
    return { ...read, ...relay }
  }

  /** A key that is not proved throws, since a bad link may be all that it is. */
  private async checkKeys(
    stone: StoneSession,
    turn: Turn<TestRow>,
    advertised: AdvertisedKey,
  ): Promise<Check> {
    if (stone.characteristics === null) return passed('It answered on the serial port, which proves no key.')
    if (!stone.asMember) return passed('It answered over Bluetooth. Its firmware uses no keys.')
    const { keys } = this.host.requireSite()
    const levels = provableLevels(stone, keys)
    for (const level of levels) await proveKey(stone, level)
    if (keys.serviceDataKey) await advertised.prove(turn.signal)
    const proved = [...levels, 'basic', ...(keys.serviceDataKey ? ['service data'] : [])]
    return passed(`It answered over Bluetooth, and proved these keys: ${proved.join(', ')}.`)
  }

  private async relayChecks(
    bench: RelayBench,
    { row, mac, device, onStep }: Turn<TestRow>,
    { identity, errors }: Pick<Checks, 'identity' | 'errors'>,
  ): Promise<RelayChecks> {
    if (!this.options.relay) return both(notDue('The relay test was not asked for.'))
    const deviceType = device.deviceType ?? this.records[row.row - 1]!.deviceType
    if (!describeDeviceType(deviceType ?? 0).switches) return both(notDue('It has no relay.'))
    // The stone's setup has not yet left the load as the plan asks, so the relay test has no state to put back.
    if (this.records[row.row - 1]!.state === 'settingUp')
      return both(notRun('Its setup is not finished, so it was left alone.'))
    if (identity.status !== 'passed') return both(notRun('Its identity is in doubt, so it was left alone.'))
    if (errors.status === 'failed') return both(notRun('It reports errors, so it was left alone.'))
    const tries = this.relayTries.get(mac) ?? 0
    if (tries >= MAX_RELAY_TRIES)
      return both(notRun('The link dropped twice during it. The stone was put back.'))
    onStep('relay')
    this.relayTries.set(mac, tries + 1)
    const checks = await testRelay(bench).catch((error: unknown) => relayFailure(checkAfter(error)))
    this.relayTries.delete(mac)
    return checks
  }

  private recordUnreachable(rowNumber: number, evidence: string): void {
    this.record(rowNumber, { ...noneRun('The stone was not reached.'), reachable: failed(evidence) })
  }

  private record(
    rowNumber: number,
    checks: Checks,
    device?: Device,
    firmware: string | null = null,
  ): TestResult {
    const rssi = device?.rssi ?? null
    const testedAt = Math.round(this.host.tools.clock.now())
    const result = { testedAt, rssi: rssi === null ? null : Math.round(rssi), firmware, checks }
    this.store.saveResult(this.records[rowNumber - 1]!, result)
    this.queue.rows[rowNumber - 1]!.result = result
    return result
  }
}

const relayFailure = (relay: Check): RelayChecks => ({
  relay,
  load: notRun('The relay test did not finish.'),
})
