import { z } from 'zod'

/** A `JobControl`. */
export const jobControl = z.union([
  z.strictObject({ type: z.enum(['pause', 'resume', 'cancel']) }),
  z.strictObject({ type: z.enum(['retry', 'skip']), row: z.int().positive() }),
])
