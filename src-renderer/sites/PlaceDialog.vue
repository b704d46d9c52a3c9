<script setup lang="ts">
import { reactive } from 'vue'
import type { Site } from '../../shared/api/sites.ts'
import { formatCoordinates } from '../../shared/place.ts'
import { request } from '../api/client.ts'
import UiDialog from '../ui/UiDialog.vue'
import { useTask } from '../ui/use-task.ts'
import PlaceFields from './PlaceFields.vue'
import { useSites } from './sites-store.ts'

const { site } = defineProps<{ site: Site }>()
const emit = defineEmits<{ close: [] }>()

const sites = useSites()
const task = useTask()
const form = reactive({ timeZone: site.timeZone ?? '', coordinates: formatCoordinates(site) })

async function save(): Promise<void> {
  // What is shown is rounded, and saving that would move the site.
  const coordinates = form.coordinates === formatCoordinates(site) ? undefined : form.coordinates
  const { warnings } = await request('sites.setPlace', {
    site: site.name,
    timeZone: form.timeZone,
    coordinates,
  })
  sites.report('The place is saved.', warnings)
  emit('close')
}
</script>

<template>
  <UiDialog title="Place and time zone" action="Save" :task @submit="task.run(save)" @close="emit('close')">
    <p class="muted">
      Stones know no time zone, and do not work out the sun. They get both from here, wherever this computer
      is. Saving changes no stone, and nothing is looked up online.
    </p>
    <PlaceFields v-model:time-zone="form.timeZone" v-model:coordinates="form.coordinates" />
  </UiDialog>
</template>
