/** The one IPC channel. It carries the API's messages as JSON text, in both directions. */
export const API_CHANNEL = 'studio-api'
