import type { ReportFormat } from '../../../shared/api/handover.ts'
import { meshMapSvg } from '../../../shared/mesh-map/svg.ts'
import type { Ledger } from '../../workspace/ledger.ts'
import type { Host } from '../context.ts'
import type { Health } from '../health/health.ts'
import type { MeshMapper } from '../mesh-map/mesh-mapper.ts'
import { Acceptance } from './acceptance.ts'
import { reportCsv } from './report-csv.ts'
import { reportHtml } from './report-html.ts'
import { formatTime } from './report.ts'
import type { Report } from './report.ts'

const WRITERS: Record<ReportFormat, (report: Report) => string> = { html: reportHtml, csv: reportCsv }

/** The acceptance test, and the report that is made of its results. */
export class Handover extends Acceptance {
  constructor(
    host: Host,
    health: Health,
    private readonly meshmap: MeshMapper,
  ) {
    super(host, health)
  }

  /** The selected site's report. It needs no radio. `fileName` is a suggestion. */
  report(format: ReportFormat): Report & { fileName: string; content: string } {
    const { host } = this
    const ledger = this.ledgerToReport()
    const { site, simulated } = ledger
    const map = this.meshmap.latest(simulated)
    const report: Report = {
      siteName: site.name,
      place: ledger.place,
      simulated,
      madeAt: host.tools.clock.now(),
      stones: this.stones(ledger),
      health: this.health.report({ site, simulated }),
      meshSvg: map && map.links.length > 0 ? meshMapSvg(map) : null,
    }
    const words = [
      'handover',
      site.name,
      simulated && 'simulated',
      formatTime(report.madeAt, report.place.timeZone).slice(0, 10),
    ]
    const stem = words
      .filter(Boolean)
      .join('-')
      .replace(/[^\p{L}\p{N}]+/gu, '-')
    return { ...report, fileName: `${stem}.${format}`, content: WRITERS[format](report) }
  }

  /** The radio's kind of stones, unless the site has only the other kind. Never both. */
  private ledgerToReport(): Ledger {
    const site = this.host.requireSite()
    const own = site.ledger()
    const other = site.ledger(!own.simulated)
    return own.list().length === 0 && other.list().length > 0 ? other : own
  }
}
