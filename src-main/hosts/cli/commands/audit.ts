import { auditCsv } from '../../../../shared/api/audit.ts'
import type { AuditQuery } from '../../../../shared/api/audit.ts'
import type { GlobalOptions } from '../options.ts'
import { printItems, say } from '../output.ts'
import { withStudio } from '../with-studio.ts'

export function audit(options: GlobalOptions & AuditQuery & { csv?: boolean }): Promise<void> {
  return withStudio(options, ({ config, sites }) => {
    const site = options.site === undefined ? undefined : sites.get(options.site).name
    const entries = config.audit.list({ ...options, site })
    if (options.csv) return void process.stdout.write(auditCsv(entries))
    printItems(entries, options.json, {
      Time: (entry) => new Date(entry.at).toISOString(),
      Site: (entry) => entry.site,
      Stone: (entry) => entry.address + (entry.simulated ? ' (simulated)' : ''),
      Command: (entry) => entry.command,
      Result: (entry) => entry.result ?? 'unknown',
      Detail: (entry) => entry.detail,
    })
    if (entries.length === 0) say('No entries.')
    if (entries.length === options.limit) say('There may be older entries: raise --limit.')
  })
}
