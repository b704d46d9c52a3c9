<script setup lang="ts">
import { Radar, Waypoints } from '@lucide/vue'
import { computed, nextTick, ref } from 'vue'
import { formatDuration } from '../../shared/format.ts'
import { meshFindings, meshUnknowns } from '../../shared/mesh-map/findings.ts'
import { request } from '../api/client.ts'
import { useTopic } from '../api/use-topic.ts'
import { useApp } from '../shell/app-store.ts'
import { useFilePicker } from '../ui/file-picker.ts'
import { useToasts } from '../ui/toasts.ts'
import UiEmpty from '../ui/UiEmpty.vue'
import UiError from '../ui/UiError.vue'
import UiHeader from '../ui/UiHeader.vue'
import UiNotice from '../ui/UiNotice.vue'
import { useNow } from '../ui/use-now.ts'
import NeedsSite from '../welcome/NeedsSite.vue'
import MapPicture from './MapPicture.vue'
import StoneList from './StoneList.vue'
import StonePanel from './StonePanel.vue'

const app = useApp()
const picker = useFilePicker()
const toasts = useToasts()
const now = useNow()
const view = useTopic('meshMap', {})
const chosenId = ref<number>()

const map = computed(() => view.value?.map)
const survey = computed(() => (view.value?.survey?.running ? view.value.survey : null))
const findings = computed(() => (map.value ? meshFindings(map.value) : []))
const chosen = computed(() => map.value?.stones.find(({ stoneId }) => stoneId === chosenId.value))

const status = computed(() => {
  if (survey.value) {
    const left = formatDuration(Math.max(0, survey.value.endsAt - now.value) / 1000)
    return `Surveying, for ${left} at most. A verdict takes over a minute.`
  }
  if (!map.value) return 'Which stones hear each other, and where the mesh is weak'
  const date = new Date(map.value.at).toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'short' })
  if (view.value!.kept) return `The map that was kept on ${date}`
  if (meshUnknowns(map.value).length === 0) return `Complete, as of ${date}`
  return view.value!.hasDongle
    ? 'Not all is known yet. Stones report slowly, unless a survey asks them.'
    : 'From advertisements only. One-way links, weak points and lost reports take a dongle.'
})

/** The panel takes the list's place, so the keyboard is led back to where it was. */
let focusBefore: Element | null = null
async function choose(stoneId?: number): Promise<void> {
  if (!chosen.value) focusBefore = document.activeElement
  const leaves = chosen.value !== undefined && stoneId === undefined
  chosenId.value = stoneId
  await nextTick()
  if (leaves && focusBefore instanceof HTMLElement) focusBefore.focus()
}

async function save(): Promise<void> {
  const path = await picker.choose({ purpose: 'save', title: 'Save the map', suggestedName: 'mesh-map.svg' })
  if (!path) return
  await request('meshMap.export', { path, overwrite: true })
  toasts.show(`Saved ${path}.`)
}
</script>

<template>
  <div class="screen">
    <UiHeader title="Mesh map" :subtitle="status">
      <span v-if="map?.simulated" class="badge simulated">Simulated</span>
      <button v-if="map" class="button" @click="toasts.attempt(save())">Save as SVG</button>
      <button
        v-if="app.site && !app.state?.replay"
        class="button"
        :class="{ primary: !survey }"
        @click="toasts.attempt(request(survey ? 'meshMap.stop' : 'meshMap.survey', {}))"
      >
        <Radar :class="{ spin: survey }" />{{ survey ? 'Stop the survey' : 'Survey now' }}
      </button>
    </UiHeader>
    <UiError :error="view?.problem" />
    <UiNotice
      v-if="view?.survey?.problem"
      tone="warning"
      title="The stones could not be told to report quickly"
    >
      {{ view.survey.problem.message }} That takes firmware 5.5 or later on the dongle.
    </UiNotice>

    <div v-if="map" class="split" @keydown.esc="choose()">
      <MapPicture :map :model-value="chosen?.stoneId" @update:model-value="choose" />
      <aside class="card padded" aria-label="Stones of the mesh">
        <StoneList v-show="!chosen" :map :findings @choose="choose" />
        <StonePanel v-if="chosen" :key="chosen.stoneId" :map :stone="chosen" :findings @choose="choose" />
      </aside>
    </div>
    <section v-else class="card fill">
      <UiEmpty v-if="!view" title="Loading…" />
      <NeedsSite v-else-if="!app.site" title="A mesh belongs to a site">
        Create, import or select one first.
      </NeedsSite>
      <UiEmpty v-else-if="survey || view.hasDongle" title="Listening to the mesh…" />
      <UiEmpty v-else :icon="Waypoints" title="No stone of this site heard yet">
        Bluetooth shows the links of the stones in range. A dongle shows the whole mesh.
        <template #actions><RouterLink class="button" to="/dongle">Connect a dongle</RouterLink></template>
      </UiEmpty>
    </section>
  </div>
</template>

<style scoped>
aside {
  display: flex;
  flex: none;
  flex-direction: column;
  width: 310px;
}
</style>
