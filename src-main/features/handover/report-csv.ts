import { CHECK_NAMES, CHECK_STATUS_LABELS, VERDICT_LABELS, verdictOf } from '../../../shared/api/handover.ts'
import type { CheckName, TestedStone } from '../../../shared/api/handover.ts'
import { SEVERITY_LABELS } from '../../../shared/api/health.ts'
import { CSV_MARK, csvLine } from '../../../shared/csv.ts'
import type { CsvCell } from '../../../shared/csv.ts'
import { formatTime, noteOn, typeOf } from './report.ts'
import type { Report } from './report.ts'

type Column = [heading: string, cell: (stone: TestedStone) => CsvCell]

/** Scripts may go by position, so later columns come last. */
const FIRST_CHECKS = CHECK_NAMES.filter((name) => name !== 'behaviours')

const status = (name: CheckName): Column => [
  name,
  ({ checks }) => CHECK_STATUS_LABELS[checks[name].status].toLowerCase(),
]
const detail = (name: CheckName): Column => [`${name}Detail`, ({ checks }) => checks[name].detail]

/** A row a stone. */
export function reportCsv({ siteName, place, simulated, madeAt, stones, health }: Report): string {
  const findingsOf = ({ stoneId }: TestedStone): string =>
    health.findings
      .filter((finding) => finding.stones.some((stone) => stone.stoneId === stoneId))
      .map(({ severity, title, evidence }) => `${SEVERITY_LABELS[severity]}: ${title}. ${evidence}`)
      .join(' ')
  const columns: Column[] = [
    ['site', () => siteName],
    ['date', () => formatTime(madeAt, place.timeZone)],
    ['source', () => (simulated ? 'SIMULATED' : 'real')],
    ['room', ({ room }) => room],
    ['name', ({ name }) => name],
    ['mac', ({ mac }) => mac],
    ['stoneId', ({ stoneId }) => stoneId],
    ['type', typeOf],
    ['firmware', ({ firmware }) => firmware],
    ['signalDbm', ({ rssi }) => rssi],
    ['profileName', ({ profile }) => profile],
    ['testedAt', ({ testedAt }) => (testedAt === null ? null : formatTime(testedAt, place.timeZone))],
    ['result', ({ checks }) => VERDICT_LABELS[verdictOf(checks)].toLowerCase()],
    ...FIRST_CHECKS.map(status),
    ['findings', findingsOf],
    ['note', noteOn],
    ...FIRST_CHECKS.map(detail),
    ['floor', ({ floor }) => floor],
    ['behavioursCheck', status('behaviours')[1]],
    detail('behaviours'),
    ['ruleSetName', ({ ruleSet }) => ruleSet],
    ['rulesInWords', ({ rules }) => rules.join('; ')],
  ]
  const rows = stones.map((stone) => columns.map(([, cell]) => cell(stone)))
  return CSV_MARK + [columns.map(([heading]) => heading), ...rows].map(csvLine).join('')
}
