export { nearestFirst } from '../jobs/stone-finder.ts'
