<script setup lang="ts">
import { computed } from 'vue'
import { KEY_NAMES } from '../../shared/keys.ts'
import { useApp } from '../shell/app-store.ts'
import UiNotice from '../ui/UiNotice.vue'
import { useSites } from './sites-store.ts'

/** What the last import or change had to say. `keys` adds what the site lacks. */
defineProps<{ keys?: boolean }>()
const app = useApp()
const sites = useSites()
const missingKeys = computed(() => KEY_NAMES.filter((name) => app.site && !app.site.keyNames.includes(name)))
</script>

<template>
  <UiNotice v-if="sites.importWarnings.length" tone="info" title="About the new site">
    <p v-for="warning in sites.importWarnings" :key="warning">{{ warning }}</p>
    <template #action
      ><button class="button compact" @click="sites.importWarnings = []">Got it</button></template
    >
  </UiNotice>
  <UiNotice v-if="sites.outcome" tone="info" :title="sites.outcome.title">
    <p v-for="note in sites.outcome.notes" :key="note">{{ note }}</p>
    <template #action><button class="button compact" @click="sites.outcome = null">Got it</button></template>
  </UiNotice>
  <UiNotice v-if="keys && missingKeys.length" tone="warning" title="This site cannot set up stones">
    It lacks these keys: {{ missingKeys.join(', ') }}. Import a file from the site's admin to get all seven.
  </UiNotice>
</template>
