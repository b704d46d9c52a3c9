<script setup lang="ts">
import { MapPin } from '@lucide/vue'
import { computed, ref } from 'vue'
import type { Site } from '../../shared/api/sites.ts'
import { formatCoordinates, formatSunTime } from '../../shared/place.ts'
import { toLocalTimestamp } from '../../shared/protocol/time.ts'
import { formatStoneTime } from '../../shared/stone-time.ts'
import { sunTimesOn } from '../../shared/sun.ts'
import { useApp } from '../shell/app-store.ts'
import { useNow } from '../ui/use-now.ts'
import PlaceDialog from './PlaceDialog.vue'

/** The slot holds further buttons. */
const { site } = defineProps<{ site: Site }>()
const app = useApp()
const now = useNow()
const isEditing = ref(false)

const local = computed(() => toLocalTimestamp(now.value, site.timeZone))
const sun = computed(() => sunTimesOn(site, local.value))
</script>

<template>
  <section class="card padded stack" aria-label="Place">
    <div class="row">
      <h2 class="grow">Place</h2>
      <slot />
      <button class="button compact" :disabled="app.state?.busy" @click="isEditing = true">
        <MapPin />{{ site.timeZone || sun ? 'Change place' : 'Set place' }}
      </button>
    </div>
    <dl class="facts">
      <div>
        <dt>Time zone</dt>
        <dd>{{ site.timeZone ?? "This computer's" }}</dd>
      </div>
      <div>
        <dt>Time there</dt>
        <dd>{{ formatStoneTime(local).slice(0, 16) }}</dd>
      </div>
      <div>
        <dt>Coordinates</dt>
        <dd>{{ formatCoordinates(site) || 'None, so stones get no sun times' }}</dd>
      </div>
      <template v-if="sun">
        <div>
          <dt>Sunrise today</dt>
          <dd>{{ formatSunTime(sun.sunrise) }}</dd>
        </div>
        <div>
          <dt>Sunset today</dt>
          <dd>{{ formatSunTime(sun.sunset) }}</dd>
        </div>
      </template>
    </dl>
    <PlaceDialog v-if="isEditing" :site @close="isEditing = false" />
  </section>
</template>
