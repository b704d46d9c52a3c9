// `npm run screenshots` takes the steps of the walk-throughs in the demo, and saves their pictures in docs/.
// It needs Chromium, ImageMagick and Mosquitto.
import { defineConfig } from 'vitest/config'
import suite from '../../vitest.config.js'

export default defineConfig({
  test: {
    ...suite.test,
    include: ['scripts/screenshots/*.story.js'],
    // The demo's own zone, so that the pictures show one time of day.
    env: { ...suite.test.env, TZ: 'Europe/Amsterdam' },
    testTimeout: 600_000,
  },
})
