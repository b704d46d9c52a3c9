/** The mesh map. */
import { z } from 'zod'
import type { MeshMapView } from '../mesh-map.ts'
import { none, path } from './fields.ts'

export const REQUESTS = {
  /** Answers at once; the topic shows how it goes. */
  'meshMap.survey': none,
  'meshMap.stop': none,
  /** Writes the map on the screen as SVG. */
  'meshMap.export': z.strictObject({ path, overwrite: z.boolean().optional() }),
}

export type Results = unknown

export const TOPICS = { meshMap: none }

export interface Events {
  meshMap: MeshMapView
}

export declare const answers: { results: Results; events: Events }
