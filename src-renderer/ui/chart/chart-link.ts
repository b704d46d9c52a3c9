import { shallowReactive } from 'vue'
import type { Range } from './chart-data.ts'

/** Charts that are given the same link share their cursor and zoom. */
export interface ChartLink {
  cursor: number | null
  /** Null shows each chart's whole range. */
  zoom: Range | null
}

export function createChartLink(): ChartLink {
  return shallowReactive({ cursor: null, zoom: null })
}
