/** Each shell's script hands the line up to the cursor to the program, and offers what it answers as text. */
import type { ShellName } from '../groups/shell.ts'
import type { TypedLine } from './words.ts'

export const LINE_VARIABLE = 'CROWNSTONE_STUDIO_LINE'

interface Shell {
  script: string
  escape?: '`'
  /** An offer as a line of the answer. zsh and fish quote it themselves. */
  format?(offer: string, line: TypedLine): string
}

function forBash(offer: string, { quote, kept }: TypedLine): string {
  const text = offer.slice(kept)
  if (quote === null) return text.replace(/[^\w./+\-\P{ASCII}]/gu, '\\$&')
  const inside =
    quote === "'" ? text.replaceAll("'", "'\\''") : text.replace(/[$`"\\]/g, '\\$&').replaceAll('!', `"'!'"`)
  // Readline closes the quote, unless the text ends in that character.
  return inside.endsWith(quote) ? inside + quote : inside
}

/** As JSON in ASCII, because PowerShell reads a program's output in the console's code page. */
function forPowerShell(offer: string): string {
  const isPlain = /^(--)?[a-z][a-z0-9/-]*$/i.test(offer)
  // It takes typographic quotes for plain ones.
  const text = isPlain ? offer : `'${offer.replace(/['\u2018-\u201b]/g, '$&$&')}'`
  return JSON.stringify({ text, label: offer }).replace(
    /[^ -~]/g,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  )
}

export const SHELLS: Record<ShellName, Shell> = {
  bash: {
    format: forBash,
    script: `# In ~/.bashrc: eval "$(crownstone-studio completion bash)"
_crownstone_studio() {
  local offer
  COMPREPLY=()
  while IFS= read -r offer; do
    COMPREPLY+=("$offer")
  done < <(${LINE_VARIABLE}="\${COMP_LINE:0:COMP_POINT}" crownstone-studio completion bash --answer 2>/dev/null)
}
complete -o default -F _crownstone_studio crownstone-studio
`,
  },
  zsh: {
    script: `# In ~/.zshrc, after compinit: eval "$(crownstone-studio completion zsh)"
_crownstone_studio() {
  local -a offers
  local line="\${(j: :)words[1,CURRENT-1]} $QIPREFIX$PREFIX"
  offers=(\${(f)"$(${LINE_VARIABLE}=$line crownstone-studio completion zsh --answer 2>/dev/null)"})
  if (( $#offers )); then
    compadd -M 'm:{[:lower:][:upper:]}={[:upper:][:lower:]}' -a offers
  else
    _files
  fi
}
compdef _crownstone_studio crownstone-studio
`,
  },
  fish: {
    script: `# In ~/.config/fish/config.fish: crownstone-studio completion fish | source
function __crownstone_studio
    set -lx ${LINE_VARIABLE} (commandline -cp | string join ' ')
    set -l offers (crownstone-studio completion fish --answer 2>/dev/null)
    if set -q offers[1]
        printf '%s\\n' $offers
    else
        __fish_complete_path (commandline -ct)
    end
end
complete -c crownstone-studio -f -a '(__crownstone_studio)'
`,
  },
  powershell: {
    escape: '`',
    format: forPowerShell,
    script: `# In $PROFILE: crownstone-studio completion powershell | Out-String | Invoke-Expression
Register-ArgumentCompleter -Native -CommandName crownstone-studio -ScriptBlock {
  param($word, $command, $cursor)
  $length = $cursor - $command.Extent.StartOffset
  $env:${LINE_VARIABLE} = $command.Extent.Text.PadRight($length).Substring(0, $length)
  try {
    crownstone-studio completion powershell --answer 2>$null | ForEach-Object {
      $offer = ConvertFrom-Json $_
      [System.Management.Automation.CompletionResult]::new($offer.text, $offer.label, 'ParameterValue', $offer.label)
    }
  } finally {
    $env:${LINE_VARIABLE} = $null
  }
}
`,
  },
}
