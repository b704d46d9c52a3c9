import { setImmediate as nextTurn } from 'node:timers/promises'
import type { ReplayStatus } from '../../shared/api/captures.ts'
import { StudioError, toStudioError } from '../../shared/api/errors.ts'
import type { ErrorInfo } from '../../shared/api/errors.ts'
import { Playback } from '../features/captures/playback.ts'
import { survey } from '../features/captures/survey.ts'
import type { Survey } from '../features/captures/survey.ts'
import { every } from '../support/clock.ts'
import type { Cancel } from '../support/clock.ts'
import { SiteStore } from '../workspace/site-store.ts'
import { Workspace } from '../workspace/workspace.ts'
import { Studio } from './studio.ts'

const TICK_MS = 50
/** After a longer stall, such as the computer's sleep, the replay goes on where it was. */
const MAX_TICK_MS = 1000

/** Gives `copy` the selected site of `source`, with its keys and stones. */
function copySite(source: Studio, copy: Studio): void {
  if (!source.openSite) return
  const { id, keyNames, ...details } = source.sites.get(source.openSite.site.name)
  const site = new SiteStore(copy.tools.workspace).insert(details, source.openSite.keys)
  for (const simulated of [false, true]) {
    const ledger = source.sites.ledger(source.openSite.site, simulated)
    for (const stone of ledger.list())
      copy.sites.ledger(site, simulated).insert(stone, ledger.keysOf(stone.stoneId))
  }
  copy.selectSite(site.name)
}

/** A studio in memory, and the pass through the capture that feeds it. */
class Stage {
  readonly playback: Playback
  readonly studio: Studio

  constructor(capture: Survey, target: number, source: Studio) {
    const playback = (this.playback = new Playback(capture, target, source.tools.clock))
    const radio = { radio: playback.radio, close: async () => playback.close() }
    this.studio = new Studio(Workspace.inMemory(), radio, playback.clock)
  }

  advance(until: number): boolean {
    return this.playback.advance(until, (record) => this.studio.captures.replay(record))
  }
}

/** Plays a capture into a studio of its own. A seek makes a new one, so that no service sees time go back. */
export class Replay {
  private stage!: Stage
  private playing = true
  private speed = 1
  private pass = 0
  private seeks = 0
  private problem: ErrorInfo | null = null
  private stopTimer: Cancel = () => {}

  private constructor(
    private readonly capture: Survey,
    private readonly source: Studio,
  ) {}

  static async open(path: string, source: Studio): Promise<Replay> {
    const replay = new Replay(await survey(path), source)
    if (Object.keys(replay.capture.summary.records).length === 0) {
      throw new StudioError(
        'INVALID_INPUT',
        `"${path}" holds nothing to replay.`,
        'Record for longer, near a stone.',
      )
    }
    await replay.seek(0)
    const { clock } = source.tools
    let lastTick = clock.now()
    replay.stopTimer = every(clock, TICK_MS, () => {
      const elapsed = Math.min(Math.max(clock.now() - lastTick, 0), MAX_TICK_MS)
      lastTick = clock.now()
      replay.play(elapsed)
    })
    return replay
  }

  get studio(): Studio {
    return this.stage.studio
  }

  get status(): ReplayStatus {
    const { playing, speed, pass, problem, studio } = this
    const capture = this.capture.summary
    const skipped = studio.captures.unknownIn(capture)
    return { capture, at: this.stage.playback.position, playing, speed, pass, skipped, problem }
  }

  /** Playing from the end starts over. */
  async control({ playing, speed }: { playing?: boolean; speed?: number }): Promise<void> {
    if (playing && this.stage.playback.position >= this.capture.summary.endedAt) await this.seek(0)
    this.playing = playing ?? this.playing
    this.speed = speed ?? this.speed
  }

  /** Of seeks that overlap, the last one wins. */
  async seek(offsetMs: number): Promise<void> {
    const { startedAt, endedAt } = this.capture.summary
    const target = Math.min(startedAt + offsetMs, endedAt)
    const seek = ++this.seeks
    const stage = new Stage(this.capture, target, this.source)
    let spare: Stage | undefined = stage
    try {
      copySite(this.source, stage.studio)
      // A screen that opens later finds everything that was played so far.
      stage.studio.tools.devices.watch()
      stage.studio.captures.stream.watch()
      while (seek === this.seeks && !stage.advance(target)) await nextTurn()
      if (seek !== this.seeks) return
      spare = this.stage
      this.stage = stage
      this.problem = null
      this.pass++
    } finally {
      await spare?.studio.close()
    }
  }

  async close(): Promise<void> {
    this.seeks++
    this.stopTimer()
    await this.studio.close()
  }

  /** When the computer cannot keep up, the replay runs slower rather than skip records. */
  private play(elapsedMs: number): void {
    if (!this.playing) return
    const { endedAt } = this.capture.summary
    const until = Math.min(this.stage.playback.position + elapsedMs * this.speed, endedAt)
    try {
      if (this.stage.advance(until) && until === endedAt) this.playing = false
    } catch (error) {
      this.problem = toStudioError(error).toJSON()
      this.playing = false
    }
  }
}
