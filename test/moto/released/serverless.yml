# The service of release 0.1.0, without its plugin. Stacks made from it must go on updating.
service: mayfly

provider:
  name: aws
  runtime: nodejs24.x
  architecture: arm64
  region: ${opt:region, env:AWS_REGION, 'us-east-1'}
  # The driver plans for this much memory unless it is given --memory.
  memorySize: ${param:memory, 2048}
  timeout: 900
  versionFunctions: false
  logRetentionInDays: 14
  iam:
    role:
      statements:
        - Effect: Allow
          Action: s3:GetObject
          Resource:
            Fn::Sub: ${Store.Arn}/*
        - Effect: Allow
          Action: [s3:PutObject, s3:AbortMultipartUpload]
          Resource:
            - Fn::Sub: ${Store.Arn}/runs/*
            - Fn::Sub: ${Store.Arn}/*/runs/*

package:
  artifact: dist/lambda.zip

functions:
  map:
    handler: handler.map
    description: Mayfly parse, prepare and map tasks
  reduce:
    handler: handler.reduce
    description: Mayfly reduce tasks

resources:
  - ${file(infra/store.yml)}
