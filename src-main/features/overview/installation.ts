import { parseVersion, reasonToSkip } from '../../../shared/api/firmware.ts'
import { countVerdicts } from '../../../shared/api/handover.ts'
import type { TestedStone } from '../../../shared/api/handover.ts'
import type { JobRow } from '../../../shared/api/jobs.ts'
import type { Installation } from '../../../shared/api/overview.ts'
import type { StoneRecord } from '../../../shared/api/sites.ts'

interface Sources {
  records: StoneRecord[]
  planRows: JobRow[]
  tests: TestedStone[]
  /** The firmware of the chosen package. */
  offered: string | null
}

function newest(versions: string[]): string | null {
  return versions.reduce<string | null>((best, next) => (reasonToSkip(best, next) ? best : next), null)
}

export function installationOf({ records, planRows, tests, offered }: Sources): Installation {
  // The other records only keep an id taken.
  const stones = records.filter(({ heldFor }) => heldFor === null)
  const inService = stones.filter(({ stage, inDfu }) => !inDfu && (stage === 'done' || stage === 'imported'))
  const versions = inService.flatMap(({ firmware }) => (parseVersion(firmware) ? firmware! : []))
  const firmware = parseVersion(offered) ? offered : newest(versions)
  const updated = versions.filter((version) => reasonToSkip(version, firmware)).length
  const macs = new Set(stones.map(({ mac }) => mac))
  const { passed, failed } = countVerdicts(tests)
  return {
    planned: stones.length + planRows.filter(({ mac }) => mac === null || !macs.has(mac)).length,
    openRows: planRows.filter(({ status }) => status !== 'done' && status !== 'skipped').length,
    setUp: inService.length,
    firmware,
    updated,
    outdated: versions.length - updated,
    inDfu: stones.filter(({ inDfu }) => inDfu).length,
    passed,
    failed,
  }
}
