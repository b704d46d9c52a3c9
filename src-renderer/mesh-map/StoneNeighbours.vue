<script setup lang="ts">
import { Waypoints } from '@lucide/vue'
import { computed } from 'vue'
import { useRouter } from 'vue-router'
import { meshFindings } from '../../shared/mesh-map/findings.ts'
import { useTopic } from '../api/use-topic.ts'
import { stonePath } from '../stones/address.ts'
import UiEmpty from '../ui/UiEmpty.vue'
import MapPicture from './MapPicture.vue'
import StonePanel from './StonePanel.vue'

const { stoneId } = defineProps<{ stoneId: number }>()
const router = useRouter()
const view = useTopic('meshMap', {})

const map = computed(() => view.value?.map)
const stone = computed(() => map.value?.stones.find((one) => one.stoneId === stoneId))

function visit(other?: number): void {
  if (other !== undefined) void router.push(stonePath({ stoneId: other }, 'neighbours'))
}
</script>

<template>
  <div v-if="map && stone" class="split">
    <MapPicture :map :model-value="stoneId" @update:model-value="visit" />
    <aside class="card padded" aria-label="Its links">
      <p v-if="view?.kept" class="muted small">
        From the map kept on {{ new Date(map.at).toLocaleString() }}
      </p>
      <StonePanel :map :stone :findings="meshFindings(map)" bare @choose="visit" />
    </aside>
  </div>
  <section v-else class="card fill">
    <UiEmpty v-if="!view" title="Loading…" />
    <UiEmpty v-else :icon="Waypoints" title="Its neighbours are not known yet">
      A survey of the mesh finds out which stones hear each other.
      <template #actions><RouterLink class="button" to="/mesh-map">Go to the map</RouterLink></template>
    </UiEmpty>
  </section>
</template>

<style scoped>
aside {
  display: flex;
  flex: none;
  flex-direction: column;
  gap: 10px;
  width: 340px;
}
</style>
