// Turns docs/ into the pages that the app shows under Help. Prettier's parser reads the Markdown.
import { copyFileSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { parsers } from 'prettier/plugins/markdown'
import { ROOT } from './set-up.js'

const DOCS = join(ROOT, 'docs')
const GUIDES = ['first-building.md', 'fault-in-the-lab.md', 'bridge-at-home.md', 'glossary.md']

const escape = (text) => text.replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`)
const textOf = (node) => node.value ?? node.alt ?? node.children?.map(textOf).join('') ?? ''
const inside = (node) => node.children.map(render).join('')
const wrappedIn = (tag) => (node) => `<${tag}>${inside(node)}</${tag}>`

/** As GitHub makes them, since the pages link to each other's headings by these. */
const anchorOf = (heading) =>
  textOf(heading)
    .toLowerCase()
    .replace(/[^\p{L}\p{N} _-]/gu, '')
    .replaceAll(' ', '-')

/** The manual is read offline and without the sources, so only a link to another page stays one. */
function link(node) {
  if (/^([\w-]+\.md)?(#.*)?$/.test(node.url)) {
    return `<a href="${escape(node.url.replace('.md', '.html'))}">${inside(node)}</a>`
  }
  return (
    inside(node) + (/^https?:/.test(node.url) && node.url !== textOf(node) ? ` (${escape(node.url)})` : '')
  )
}

function table({ children: [head, ...rows] }) {
  const row = (cell) => (node) => `<tr>${node.children.map(wrappedIn(cell)).join('')}</tr>`
  return `<table>${row('th')(head)}${rows.map(row('td')).join('')}</table>`
}

const RENDERERS = {
  root: inside,
  paragraph: wrappedIn('p'),
  emphasis: wrappedIn('em'),
  strong: wrappedIn('strong'),
  blockquote: wrappedIn('blockquote'),
  listItem: wrappedIn('li'),
  list: (node) => (node.ordered ? `<ol start="${node.start}">${inside(node)}</ol>` : wrappedIn('ul')(node)),
  heading: (node) => `<h${node.depth} id="${anchorOf(node)}">${inside(node)}</h${node.depth}>`,
  inlineCode: ({ value }) => `<code>${escape(value)}</code>`,
  code: ({ value }) => `<pre>${escape(value)}</pre>`,
  image: ({ url, alt }) => `<img src="${escape(url)}" alt="${escape(alt ?? '')}">`,
  html: ({ value }) => (value.startsWith('<!--') ? '' : escape(value)),
  link,
  table,
}

function render(node) {
  return RENDERERS[node.type]?.(node) ?? escape(textOf(node))
}

function pageHtml(page, pages) {
  const entry = ({ file, title }) =>
    `<a href="${file}"${file === page.file ? ' aria-current="page"' : ''}>${title}</a>`
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<title>${page.title} · Crownstone Studio</title>
<link rel="stylesheet" href="manual.css">
<nav aria-label="Pages">${pages.map(entry).join('')}</nav>
<main>${render(page.tree)}</main>
</html>
`
}

export async function buildManual(folder) {
  mkdirSync(folder, { recursive: true })
  const names = readdirSync(DOCS).sort()
  const pages = []
  for (const name of new Set([...GUIDES, ...names.filter((name) => name.endsWith('.md'))])) {
    const tree = await parsers.markdown.parse(readFileSync(join(DOCS, name), 'utf8'))
    pages.push({
      file: name.replace(/md$/, 'html'),
      title: escape(textOf(tree.children.find(({ type }) => type === 'heading'))),
      tree,
    })
  }
  for (const page of pages) writeFileSync(join(folder, page.file), pageHtml(page, pages))
  for (const name of names.filter((name) => /\.(png|svg)$/.test(name)))
    copyFileSync(join(DOCS, name), join(folder, name))
  copyFileSync(join(ROOT, 'scripts', 'manual.css'), join(folder, 'manual.css'))
}
