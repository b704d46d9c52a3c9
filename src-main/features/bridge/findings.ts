import { needsAction } from '../../../shared/api/health.ts'
import type { Finding } from '../../../shared/api/health.ts'
import { shortList } from '../../support/text.ts'
import type { BridgeContext } from './context.ts'
import type { Outbox } from './outbox.ts'
import { msSince } from './rate.ts'
import type { Topics } from './topics.ts'

const JUDGE_EVERY_MS = 10_000
/** Judging holds up the states, for longer with many stones on a slow computer. It gets this share of the time. */
const TIME_SHARE = 1 / 400
const LONGEST_PAUSE_MS = 120_000

type Findings = Map<string, Finding>

const keyOf = ({ kind, severity, stones }: Finding): string =>
  `${kind} ${severity} ${stones.map(({ stoneId }) => stoneId).join()}`

const without = (these: Findings, those: Findings): Finding[] =>
  [...these].flatMap(([key, finding]) => (those.has(key) ? [] : [finding]))

function describe({ title, stones }: Finding): string {
  return stones.length > 0 ? `${title} (${shortList(stones.map(({ name }) => name))})` : title
}

function forBroker({ kind, severity, title, evidence, remedy, stones }: Finding): object {
  return {
    kind,
    severity,
    title,
    evidence,
    remedy,
    stones: stones.map(({ mac, name, room }) => ({ mac, name, room })),
  }
}

/** Follows the site's health, and tells of each finding as it opens and closes. */
export class FindingWatch {
  private current: Findings = new Map()
  private told: Findings = new Map()
  private judgedAt: number
  private pauseMs = JUDGE_EVERY_MS
  private hasJudged = false

  constructor(private readonly context: BridgeContext) {
    this.judgedAt = context.host.tools.clock.now()
  }

  get open(): Finding[] {
    return [...this.current.values()]
  }

  judgeIfDue(): void {
    const { host, health, ledger, roster, notices } = this.context
    const { clock } = host.tools
    if (msSince(clock, this.judgedAt) < this.pauseMs) return
    this.judgedAt = clock.now()
    const findings = health.findings(ledger)
    this.pauseMs = Math.min(
      LONGEST_PAUSE_MS,
      Math.max(JUDGE_EVERY_MS, msSince(clock, this.judgedAt) / TIME_SHARE),
    )

    const before = this.current
    this.current = new Map(findings.map((finding) => [keyOf(finding), finding]))
    this.hasJudged = true
    for (const finding of without(before, this.current)) notices.info(`Finding closed: ${describe(finding)}.`)
    for (const finding of without(this.current, before)) notices.info(`Finding opened: ${describe(finding)}.`)
    const pressing = findings.filter(needsAction)
    for (const stone of roster.all()) {
      const isAbout = ({ stones }: Finding): boolean =>
        stones.some(({ stoneId }) => stoneId === stone.memory.stoneId)
      stone.findings = pressing.filter(isAbout).map(({ title }) => title)
    }
  }

  /** What changed during an outage is told afterwards. */
  publish(outbox: Outbox, topics: Topics): void {
    if (!this.hasJudged || !outbox.isSending || this.current === this.told) return
    const tell = (type: string, findings: Finding[]): void => {
      for (const finding of findings.filter(isPublic))
        outbox.event(topics.bridge('event'), { type, data: forBroker(finding) })
    }
    const [closed, opened] = [without(this.told, this.current), without(this.current, this.told)]
    tell('finding_closed', closed)
    tell('finding_opened', opened)
    // The evidence of a finding that stays open changes all the time.
    if (closed.length + opened.length > 0 || this.current.size === 0)
      outbox.retain(
        topics.bridge('health'),
        JSON.stringify({ findings: this.open.filter(isPublic).map(forBroker) }),
      )
    this.told = this.current
  }
}

/** The finding that the keys can be guessed is not published, since that would give them away. */
const isPublic = ({ kind }: Finding): boolean => kind !== 'guessableKeys'
