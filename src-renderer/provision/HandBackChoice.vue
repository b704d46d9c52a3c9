<script setup lang="ts">
import { RULES_WARNING } from '../../shared/api/behaviours.ts'

const handBack = defineModel<boolean>({ required: true })
</script>

<template>
  <div>
    <label class="choice">
      <input v-model="handBack" type="checkbox" />A stone that gets rules follows them instead, on or off
    </label>
    <p class="muted small">{{ RULES_WARNING }}</p>
  </div>
</template>
