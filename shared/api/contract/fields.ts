/** Parameters that many requests share. */
import { z } from 'zod'

export const text = z.string().max(1024)
export const path = z.string().min(1).max(4096)
export const none = z.strictObject({})
export const site = z.strictObject({ site: text })
export const device = z.strictObject({ deviceId: text })
