/** What listening and visits taught, kept so that findings need neither the radio nor the keys. */
import type { Drift } from '../../../shared/api/config.ts'
import { toStudioError } from '../../../shared/api/errors.ts'
import type { ErrorInfo } from '../../../shared/api/errors.ts'
import type { TimeWindow } from '../../../shared/api/history.ts'
import type { StoneErrorName } from '../../../shared/protocol/fields.ts'
import type { SunTimes } from '../../../shared/sun.ts'
import type { Database, DatabaseFormat } from '../../workspace/database.ts'
import type { Tools } from '../context.ts'
import type { HistorySource } from '../history/history.ts'

export const HEALTH_FILE = 'health.sqlite'
const HEALTH_FORMAT: DatabaseFormat = {
  flushEachCommit: false,
  migrations: [
    `CREATE TABLE notes (
      site_id TEXT NOT NULL, simulated INTEGER NOT NULL, kind TEXT NOT NULL, name TEXT NOT NULL,
      at INTEGER NOT NULL, json TEXT NOT NULL,
      PRIMARY KEY (site_id, simulated, kind, name)
    ) STRICT, WITHOUT ROWID`,
  ],
}

/** The most notes of each kind for each site. The oldest are dropped. */
const MAX_NOTES = 1024
const SAVE_EVERY_MS = 5000
/** A locked file holds the process up for each attempt. */
const RETRY_AFTER_MS = 30_000

/** What one sender last said of itself, or what others relayed of one id. */
export interface Heard {
  at: number
  /** When it was first heard with this id. */
  since: number
  stoneId: number
  /** Null for what was relayed. */
  deviceId: string | null
  mac: string | null
  signal?: { rssi: number; packets: number }
  temperatureC?: number
  hasError?: boolean
  /** The hash over its rules that it last advertised. */
  rules?: { hash: number; at: number }
  errors?: StoneErrorName[]
  /** `stamp` is the partial timestamp, and `since` is when `set` last changed. */
  clock?: { at: number; set: boolean; since: number; stamp: number; offsetSeconds: number | null }
  restarts: number[]
}

export interface Visit {
  at: number
  firmware?: string
  /** What the site's records said at the time. When they say something else, they are newer. */
  recordedFirmware: string | null
  uptimeSeconds?: number
  resetReasons?: string[]
  /** Oldest first. */
  resetCounters: { at: number; count: number }[]
  clockOffsetSeconds?: number | null
  sunTimes?: SunTimes
  /** What could not be read, with the reason. */
  missing: string[]
}

interface NoteKinds {
  /** By the radio's handle, or by `#` and the id. */
  heard: Heard
  /** This and the next two go by the radio's handle. */
  visit: Visit
  drift: Drift & { at: number; settings: Record<string, unknown> }
  failure: { at: number; reason: string }
  /** By stone id: when listening for it began. */
  awaited: { at: number }
  /** By its start: a stretch of listening without a break. */
  listening: TimeWindow & { at: number }
}
export type NoteKind = keyof NoteKinds
export type SiteNotes = { [Kind in NoteKind]: Map<string, NoteKinds[Kind]> }

type Key = [siteId: string, simulated: number, kind: NoteKind, name: string]
const ONE_SITE = 'site_id = ?1 AND simulated = ?2'
const scopeOf = ({ site, simulated }: HistorySource): [string, number] => [site.id, Number(simulated)]

/** Several processes may write: of two notes with one name, the later one stays. */
export class Notes {
  problem: ErrorInfo | null = null
  private readonly unsaved = new Map<string, { key: Key; note: { at: number } }>()
  private savedAt: number

  constructor(private readonly tools: Pick<Tools, 'workspace' | 'clock'>) {
    this.savedAt = tools.clock.now()
  }

  /** Never throws: a file that cannot be read must not stop the scan. */
  get<Kind extends NoteKind>(source: HistorySource, kind: Kind, name: string): NoteKinds[Kind] | undefined {
    const key: Key = [...scopeOf(source), kind, name]
    const waiting = this.unsaved.get(key.join(' '))
    if (waiting || this.problem) return waiting?.note as NoteKinds[Kind] | undefined
    return this.guarded(() => {
      const sql = `SELECT json FROM notes WHERE ${ONE_SITE} AND kind = ?3 AND name = ?4`
      const row = this.database.get<{ json: string }>(sql, ...key)
      return row && (JSON.parse(row.json) as NoteKinds[Kind])
    })
  }

  put<Kind extends NoteKind>(source: HistorySource, kind: Kind, name: string, note: NoteKinds[Kind]): void {
    const key: Key = [...scopeOf(source), kind, name]
    this.unsaved.set(key.join(' '), { key, note })
    if (this.unsaved.size > 2 * MAX_NOTES) this.unsaved.delete(this.unsaved.keys().next().value!)
    const waitedMs = Math.abs(this.tools.clock.now() - this.savedAt)
    if (waitedMs >= (this.problem ? RETRY_AFTER_MS : SAVE_EVERY_MS)) this.save()
  }

  all(source: HistorySource): SiteNotes {
    const notes: Record<NoteKind, Map<string, unknown>> = {
      heard: new Map(),
      visit: new Map(),
      drift: new Map(),
      failure: new Map(),
      awaited: new Map(),
      listening: new Map(),
    }
    const scope = scopeOf(source)
    const sql = `SELECT kind, name, json FROM notes WHERE ${ONE_SITE}`
    for (const row of this.database.all<{ kind: NoteKind; name: string; json: string }>(sql, ...scope))
      notes[row.kind].set(row.name, JSON.parse(row.json))
    for (const { key, note } of this.unsaved.values())
      if (key[0] === scope[0] && key[1] === scope[1]) notes[key[2]].set(key[3], note)
    return notes as SiteNotes
  }

  /** Never throws. Look at `problem` afterwards. */
  save(): void {
    const now = (this.savedAt = this.tools.clock.now())
    if (this.unsaved.size === 0) return
    this.guarded(() => {
      const { database } = this
      database.transaction(() => {
        const groups = new Map<string, Key>()
        for (const { key, note } of this.unsaved.values()) {
          // A note from the future was written before the computer's clock was set back.
          database.run(
            `INSERT INTO notes VALUES (?1, ?2, ?3, ?4, ?5, ?6)
             ON CONFLICT DO UPDATE SET at = ?5, json = ?6 WHERE at <= ?5 OR at > ?7`,
            ...key,
            Math.round(note.at),
            JSON.stringify(note),
            now + RETRY_AFTER_MS,
          )
          groups.set(key.slice(0, 3).join(' '), key)
        }
        for (const [siteId, simulated, kind] of groups.values()) {
          database.run(
            `DELETE FROM notes WHERE ${ONE_SITE} AND kind = ?3 AND name IN (
               SELECT name FROM notes WHERE ${ONE_SITE} AND kind = ?3 ORDER BY at DESC LIMIT -1 OFFSET ${MAX_NOTES})`,
            siteId,
            simulated,
            kind,
          )
        }
      })
      this.unsaved.clear()
      this.problem = null
    })
  }

  private get database(): Database {
    return this.tools.workspace.file(HEALTH_FILE, HEALTH_FORMAT)
  }

  private guarded<T>(work: () => T): T | undefined {
    try {
      return work()
    } catch (error) {
      this.problem = toStudioError(error).toJSON()
      return undefined
    }
  }
}
