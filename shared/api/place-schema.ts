import { z } from 'zod'
import { isTimeZone } from '../protocol/time.ts'

export const placeSchema = z.object({
  timeZone: z.string().refine(isTimeZone).nullable(),
  latitude: z.number().min(-90).max(90).nullable(),
  longitude: z.number().min(-180).max(180).nullable(),
})
