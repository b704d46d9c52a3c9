/** Handing a site to the phone app, through the zip that a self-hosted cloud imports. */

export const MIN_CLOUD_PASSWORD_LENGTH = 8

/** The site's admin: a new account, or the id of one that the cloud has. */
export type CloudAccount = { email: string; password: string; firstName?: string } | { id: string }

export const CLOUD_EXPORT_WARNING =
  'The zip holds every key of the site in the clear: whoever has it controls all its stones, for good. ' +
  'Upload it only to a cloud that the owner runs, on a network that you trust, and then delete it.'

export interface CloudExportResult {
  site: string
  file: string
  stones: number
  rooms: number
  simulated: boolean
  /** The cloud's database ids. */
  sphereCloudId: string
  accountId: string | null
  /** What is missing from the zip, or was changed to fit it. */
  warnings: string[]
}
