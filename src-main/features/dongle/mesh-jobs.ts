import type { MeshCommand, MeshJob, MeshOutcome, MeshStone } from '../../../shared/api/dongle.ts'
import { StudioError, toStudioError } from '../../../shared/api/errors.ts'
import type { Setting } from '../../../shared/api/settings.ts'
import { formatValue } from '../../../shared/api/settings.ts'
import { PROTOCOL_VERSION } from '../../../shared/protocol/control.ts'
import { StoneControl } from '../../stone/control.ts'
import type { StoneSession } from '../../stone/session.ts'
import { meshAcked, refuseIfTooLargeForMesh, meshSetTime, meshSwitch, uartGateway } from '../../uart/mesh.ts'
import type { MeshGateway, MeshOptions } from '../../uart/mesh.ts'
import { guardCommand } from '../config/guard.ts'
import { PROTOCOL5_TABLE } from '../config/protocol5-table.ts'
import { keepSettings } from '../config/kept-settings.ts'
import { findSetting, parseValues } from '../config/table.ts'
import type { Values } from '../config/table.ts'
import type { Host } from '../context.ts'
import { userTookSwitch } from '../switching/take-over.ts'
import type { DongleLine } from './line.ts'

/** A user's click waits only for the report that follows a change, not a minute for the regular one. */
const QUICK_REPORT_MS = 8000

/** Identity and calibration belong to one stone, so they are not sent to many. */
export const MESH_SETTINGS: Setting[] = PROTOCOL5_TABLE.settings.filter(({ role }) => role === 'setting')

export interface MeshRequest extends Pick<MeshOptions, 'reportTimeoutMs'> {
  command: MeshCommand
  stoneIds: number[]
  /** A stone to connect to over Bluetooth. Without it the dongle is used. */
  via?: string
}

interface Step {
  label: string
  /** What it stores on a stone. */
  settings?: Values
  run(gateway: MeshGateway, stoneIds: number[], options: MeshOptions): Promise<unknown>
}

/** Mesh commands, one job at a time, through the dongle or a Bluetooth connection. */
export class MeshJobs {
  latest: MeshJob | null = null
  private current: { command: MeshCommand; stop: AbortController; ended: Promise<MeshJob> } | null = null

  constructor(
    private readonly dongle: DongleLine,
    private readonly host: Host,
  ) {}

  /** The site's stones that may be on the mesh, and any others that the dongle has heard there. */
  stones(via?: string): MeshStone[] {
    const { openSite, tools } = this.host
    const { stone, simulated } = this.dongle.status
    const throughDongle = via === undefined && stone !== null
    const records = openSite?.ledger(throughDongle ? simulated : undefined).list() ?? []
    const stones = new Map<number, MeshStone>()
    for (const { stoneId, via: heardBy } of throughDongle ? tools.devices.dongle.all() : []) {
      if (stoneId !== null && heardBy === 'mesh') stones.set(stoneId, { stoneId, name: null, room: null })
    }
    for (const { stoneId, name, room, stage } of records) {
      if (stage !== 'reserved') stones.set(stoneId, { stoneId, name, room })
    }
    return [...stones.values()].sort((a, b) => a.stoneId - b.stoneId)
  }

  /** Checks the request and starts it. `ended` never rejects: the job holds its own problem. */
  async start({
    command,
    stoneIds,
    via,
    reportTimeoutMs,
  }: MeshRequest): Promise<{ job: MeshJob; ended: Promise<MeshJob> }> {
    const steps = await this.stepsOf(command)
    const targets = [...new Set(stoneIds)]
    if (targets.length === 0 && command.type !== 'setTime') {
      throw new StudioError('INVALID_INPUT', 'No stone is chosen.', 'Choose at least one.')
    }
    const withGateway = await this.gatewayFor(via)
    // A switch or the time may wait a minute for reports, which must not hold up the next command.
    if (this.current?.command.type !== 'settings') await this.stop()
    const stop = new AbortController()
    const release = this.host.tools.jobs.claim('meshCommand', () => stop.abort())

    const job: MeshJob = {
      running: true,
      simulated: via === undefined ? this.dongle.status.simulated : this.host.isSimulated(via),
      outcomes: steps.flatMap(({ label }) =>
        targets.map((stoneId) => ({ step: label, stoneId, status: 'waiting' as const, detail: '' })),
      ),
      problem: null,
    }
    const ended = withGateway(async (gateway) => {
      for (const { label, run, settings } of steps) {
        const onOutcome = (outcome: MeshOutcome): void => {
          Object.assign(
            job.outcomes.find(({ step, stoneId }) => step === label && stoneId === outcome.stoneId)!,
            outcome,
          )
          if (command.type === 'switch') this.noteSwitched(outcome, job.simulated)
          if (settings) this.noteSet(outcome, settings, job.simulated)
        }
        await run(gateway, targets, { onOutcome, reportTimeoutMs, signal: stop.signal })
      }
    })
      .catch((error: unknown) => (job.problem = toStudioError(error).toJSON()))
      .then(() => {
        for (const outcome of job.outcomes) {
          if (outcome.status === 'waiting')
            Object.assign(outcome, { status: 'unknown', detail: 'The job ended first.' })
        }
        job.running = false
        this.current = null
        release()
        return job
      })
    this.latest = job
    this.current = { command, stop, ended }
    return { job, ended }
  }

  async stop(): Promise<void> {
    this.current?.stop.abort()
    await this.current?.ended
  }

  /** Switches one stone through the dongle, and rejects unless it reports the new state, or that is not waited for. */
  async switchOne(
    stoneId: number,
    intensity: number,
    { signal, reportTimeoutMs = QUICK_REPORT_MS }: Omit<MeshOptions, 'onOutcome'> = {},
  ): Promise<void> {
    const gateway = await this.dongleGateway()
    const { tools, openSite } = this.host
    const { simulated } = this.dongle.status
    const mac = openSite?.ledger(simulated).byId(stoneId)?.mac
    const onOutcome = (outcome: MeshOutcome): void => this.noteSwitched(outcome, simulated)
    // A job may have this stone over Bluetooth.
    const [outcome] = await tools.visits.hold(
      mac ?? `#${stoneId}`,
      () => meshSwitch(gateway, [stoneId], intensity, { reportTimeoutMs, signal, onOutcome }),
      signal,
    )
    if (outcome!.status === 'confirmed' || (outcome!.status === 'sent' && reportTimeoutMs === 0)) return
    throw new StudioError(
      outcome!.status === 'refused' ? 'NOT_APPLIED' : 'TIMEOUT',
      `The stone did not confirm the switch. ${outcome!.detail}`,
      'Check that it has power, and that it may switch.',
    )
  }

  /** Sends the time to every stone through the dongle. It is no job, and waits for no report. */
  async broadcastTime(signal: AbortSignal): Promise<void> {
    const [step] = await this.stepsOf({ type: 'setTime' })
    await step!.run(await this.dongleGateway(), [], { reportTimeoutMs: 0, signal })
  }

  /** A switch that was only sent counts as obeyed too, so that no interrupted job puts that load back later. */
  private noteSwitched({ stoneId, status }: MeshOutcome, simulated: boolean): void {
    const ledger = this.host.openSite?.ledger(simulated)
    if (ledger && (status === 'confirmed' || status === 'sent')) userTookSwitch(ledger, ledger.byId(stoneId))
  }

  private noteSet({ stoneId, status }: MeshOutcome, settings: Values, simulated: boolean): void {
    const ledger = this.host.openSite?.ledger(simulated)
    const mac = status === 'confirmed' && ledger?.byId(stoneId)?.mac
    if (mac) keepSettings(ledger!, mac, { protocol: PROTOCOL_VERSION, settings })
  }

  private async dongleGateway(): Promise<MeshGateway> {
    const { stoneId, inSite } = await this.dongle.ready()
    const site = this.host.openSite?.site
    if (stoneId === null) {
      throw new StudioError(
        'WRONG_STATE',
        'The dongle is in no mesh.',
        'Set it up first, like any other stone.',
      )
    }
    if (site && !inSite) {
      throw new StudioError(
        'IDENTITY_MISMATCH',
        `The dongle is not known to be of ${site.name}, so these ids could reach other stones. Nothing was sent.`,
        'Select its site. If this is its site, say so under Mesh > Dongle or with "uart adopt".',
      )
    }
    return uartGateway(this.dongle.control, stoneId, this.dongle.messages)
  }

  private async gatewayFor(
    via?: string,
  ): Promise<(work: (gateway: MeshGateway) => Promise<void>) => Promise<void>> {
    if (via === undefined || this.dongle.reaches(via)) {
      const gateway = await this.dongleGateway()
      return (work) => work(gateway)
    }
    const { devices } = this.host.tools
    const onState: MeshGateway['onState'] = (listener) => {
      const stops = [devices.watch(), devices.reports.on(({ packet }) => listener(packet))]
      return () => stops.forEach((stop) => stop())
    }
    return (work) =>
      this.host.visit(via, async ({ control, mode }) => {
        if (mode === 'setup')
          throw new StudioError(
            'WRONG_STATE',
            'A new stone is in no mesh.',
            'Go through a stone of the site.',
          )
        // Only an admin may read the id; advertisements tell it to anyone with the site's keys.
        const stoneId = devices.get(via)?.stoneId ?? (await control.getState('stoneId'))
        await work({ control, stoneId, messages: null, onState })
      })
  }

  private async stepsOf(command: MeshCommand): Promise<Step[]> {
    if (command.type === 'setTime') {
      const run: Step['run'] = (gateway, stoneIds, options) =>
        meshSetTime(gateway, stoneIds, options, this.host.timeZone)
      return [{ label: 'set time', run }]
    }
    if (command.type === 'switch') {
      const { intensity } = command
      const label = `switch ${{ 0: 'off', 100: 'on' }[intensity] ?? `to ${intensity}%`}`
      return [
        { label, run: (gateway, stoneIds, options) => meshSwitch(gateway, stoneIds, intensity, options) },
      ]
    }
    const steps: Step[] = []
    for (const [name, value] of Object.entries(parseValues(PROTOCOL5_TABLE, command.values))) {
      const setting = findSetting(PROTOCOL5_TABLE, name)
      if (!MESH_SETTINGS.includes(setting)) {
        throw new StudioError(
          'INVALID_INPUT',
          `${name} belongs to one stone, and does not go over the mesh.`,
          'Set it with "config set", or in the settings on its page.',
        )
      }
      // The table knows which command sets what. Its commands are collected here, to be sent through the mesh.
      const collector = new StoneControl(async (commandType, payload) => {
        guardCommand(commandType, payload, command.confirmed ?? false)
        refuseIfTooLargeForMesh(commandType, payload)
        steps.push({
          label: `${name}=${formatValue(value)}`,
          settings: { [name]: value },
          run: (gateway, stoneIds, options) => meshAcked(gateway, stoneIds, commandType, payload, options),
        })
        return { protocol: PROTOCOL_VERSION, commandType, resultCode: 0, payload }
      }, this.host.tools.clock)
      await PROTOCOL5_TABLE.write({ control: collector } as StoneSession, setting, value, 'stored')
    }
    return steps
  }
}
