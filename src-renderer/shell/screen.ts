import type { Component } from 'vue'

export interface Screen {
  path: string
  label: string
  icon: Component
  /** A function that imports it keeps a heavy screen out of the first load. */
  component: Component | (() => Promise<Component>)
}
