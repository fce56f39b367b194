name: gocc
description: Makes Go programs faster by eliding their locks, and proves it with their own tests and benchmarks.
branding: { icon: unlock, color: blue }

inputs:
  step:
    description: >-
      measure runs the tests and benchmarks, and needs no write permission. publish, in a later job, opens the pull
      request. check proves the patches that were merged again.
    required: true
  token:
    description: For GitHub's API and for cloning.
    default: ${{ github.token }}
  sandbox:
    description: false runs Go without bubblewrap, where the repository's tests can read the token.
    default: 'true'
  artifact:
    description: The name of the artifact that takes the figures from measure to publish.
    default: gocc-figures

outputs:
  verdict:
    description: >-
      faster, no-gain, regressed, no-benchmarks, no-candidates or checks-failed. For check, proved or broken. Also
      failed, and skipped when the event asked for no measurement.
    value: ${{ steps.gocc.outputs.verdict }}
  pull-requests:
    description: The numbers of the pull requests that publish opened or updated, as a JSON array.
    value: ${{ steps.gocc.outputs.pull-requests }}
  broken:
    description: How many patched sections are no longer safe.
    value: ${{ steps.gocc.outputs.broken }}

runs:
  using: composite
  steps:
    - id: tools
      shell: bash
      env:
        SANDBOX: ${{ inputs.sandbox }}
      run: bash "$GITHUB_ACTION_PATH/scripts/action-tools.sh"
    - if: steps.tools.outputs.has-node != 'true'
      uses: actions/setup-node@v6
      with: { node-version: 24, package-manager-cache: false }
    - shell: bash
      run: node "$GITHUB_ACTION_PATH/scripts/setup.js"

    - if: inputs.step == 'publish'
      uses: actions/download-artifact@v6
      # When measure failed there are no figures, and publish says so.
      continue-on-error: true
      with:
        name: ${{ inputs.artifact }}
        path: ${{ runner.temp }}/gocc-figures
    - id: gocc
      shell: bash
      env:
        INPUT_STEP: ${{ inputs.step }}
        INPUT_TOKEN: ${{ inputs.token }}
        INPUT_SANDBOX: ${{ inputs.sandbox }}
        GOCC_ACTION_SOURCE: ${{ github.action_repository }}/blob/${{ github.action_ref }}
      run: exec node "$GITHUB_ACTION_PATH/dist/src/action/main.js"
    - if: ${{ !cancelled() && inputs.step == 'measure' }}
      uses: actions/upload-artifact@v5
      with:
        name: ${{ inputs.artifact }}
        path: ${{ runner.temp }}/gocc-figures
        if-no-files-found: ignore
        overwrite: true
        retention-days: 7
    - if: ${{ !cancelled() && inputs.step == 'publish' }}
      uses: actions/upload-artifact@v5
      with:
        name: gocc-patch
        path: ${{ runner.temp }}/gocc-patch
        if-no-files-found: ignore
        overwrite: true
