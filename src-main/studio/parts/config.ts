import type { REQUESTS, TOPICS } from '../../../shared/api/contract/config.ts'
import { AuditLog } from '../../features/config/audit.ts'
import { AuditStore } from '../../workspace/audit-store.ts'
import type { Feeds, Handlers, Service } from '../part.ts'
import type { Studio } from '../studio.ts'

export function create(studio: Studio): Service & { audit: AuditLog } {
  const { workspace, links, devices, radio, clock } = studio.tools
  const audit = new AuditLog(new AuditStore(workspace), clock)
  links.wrapExchanges((exchange, id) =>
    audit.wrap(exchange, () => ({
      site: studio.openSite?.site.name ?? null,
      address: devices.get(id)?.mac ?? id,
      via: 'bluetooth',
      simulated: radio.status.simulated,
    })),
  )
  return { audit }
}

export const handlers: Handlers<typeof REQUESTS> = {}
export const feeds: Feeds<typeof TOPICS> = {}
