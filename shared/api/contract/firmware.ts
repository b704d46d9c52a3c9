export const REQUESTS = {}
export type Results = unknown
export const TOPICS = {}
export type Events = unknown
