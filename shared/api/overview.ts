/** How far a site's installation is. Every figure counts stones, real or simulated as the radio is. */
export interface Installation {
  /** Those on record, and those that only the plan has. */
  planned: number
  /** Rows of the plan that are still to be done. */
  openRows: number
  /** Verified as they are now, or imported as being in service. */
  setUp: number
  /** The version of the chosen package, or else the newest that a stone of the site runs. */
  firmware: string | null
  /** They run `firmware`, or newer. */
  updated: number
  /** They are known to run an older version. */
  outdated: number
  inDfu: number
  passed: number
  failed: number
}
