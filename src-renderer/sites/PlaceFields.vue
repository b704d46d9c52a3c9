<script setup lang="ts">
import { computed, useId } from 'vue'
import { NO_PLACE } from '../../shared/api/sites.ts'
import { changedPlace, describeSunTimes, placeWarnings } from '../../shared/place.ts'
import { toLocalTimestamp } from '../../shared/protocol/time.ts'
import { formatStoneTime } from '../../shared/stone-time.ts'
import { sunTimesOn } from '../../shared/sun.ts'
import { useNow } from '../ui/use-now.ts'

const ZONES = Intl.supportedValuesOf('timeZone')

const timeZone = defineModel<string>('timeZone', { required: true })
const coordinates = defineModel<string>('coordinates', { required: true })
const zonesId = useId()
const now = useNow()

/** Null while it is half typed. Saving then says what is wrong. */
const place = computed(() => {
  try {
    return changedPlace(NO_PLACE, { timeZone: timeZone.value, coordinates: coordinates.value })
  } catch {
    return null
  }
})
const outcome = computed(() => {
  if (!place.value) return 'A zone such as Europe/Amsterdam, and degrees as a map gives them.'
  const local = toLocalTimestamp(now.value, place.value.timeZone)
  const sun = sunTimesOn(place.value, local)
  const time = `Stones get ${formatStoneTime(local).slice(11, 16)} as the time now`
  return sun ? `${time}, with ${describeSunTimes(sun)}.` : `${time}. Sun times need coordinates.`
})
const warning = computed(() => place.value && placeWarnings(place.value, now.value)[0])
</script>

<template>
  <div class="stack place">
    <div class="row">
      <label class="field grow">
        <span>Time zone</span>
        <input v-model.trim="timeZone" :list="zonesId" placeholder="This computer's" spellcheck="false" />
      </label>
      <label class="field grow">
        <span>Latitude, longitude</span>
        <input v-model.trim="coordinates" placeholder="Such as 52.37, 4.90" spellcheck="false" />
      </label>
    </div>
    <datalist :id="zonesId"><option v-for="zone in ZONES" :key="zone" :value="zone" /></datalist>
    <p class="muted small">{{ outcome }}</p>
    <p v-if="warning" class="toned warning small">{{ warning }}</p>
  </div>
</template>

<style scoped>
.place {
  gap: 6px;
}
</style>
