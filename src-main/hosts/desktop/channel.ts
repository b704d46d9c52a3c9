/** Carries the API's messages as JSON text, in both directions. */
export const API_CHANNEL = 'studio-api'

/** The page reports the length of each message that it has taken, since IPC does not tell what is still queued. */
export const RECEIPT_CHANNEL = 'studio-receipt'
