import type { SiteDetails, StoneRecord } from '../../shared/api/sites.ts'

/** What every dialog about one row of the stone list is given. */
export interface StoneDialogProps {
  site: SiteDetails
  stone: StoneRecord
}
