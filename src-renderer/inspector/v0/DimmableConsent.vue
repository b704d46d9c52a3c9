<script setup lang="ts">
import { UNGUARDED_DIMMING_WARNING } from '../../../shared/api/devices.ts'

const dimmable = defineModel<boolean>({ required: true })
</script>

<template>
  <div>
    <label class="choice"
      ><input v-model="dimmable" type="checkbox" required />The load is a small dimmable lamp</label
    >
    <p class="muted small">{{ UNGUARDED_DIMMING_WARNING }}</p>
  </div>
</template>
