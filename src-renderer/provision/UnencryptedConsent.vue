<script setup lang="ts">
import { UNENCRYPTED_KEYS_WARNING } from '../../shared/api/queue.ts'
import UiNotice from '../ui/UiNotice.vue'

/** The slot tells the user what would be safer than accepting. */
const accepted = defineModel<boolean>({ required: true })
</script>

<template>
  <UiNotice tone="warning" title="This exposes the whole site">{{ UNENCRYPTED_KEYS_WARNING }}</UiNotice>
  <p class="muted small"><slot /></p>
  <label class="choice"
    ><input v-model="accepted" type="checkbox" />I accept that anyone nearby can read the keys</label
  >
</template>
