# Valid for the Serverless Framework 4 and for osls, its MIT-licensed fork.
# `mayfly deploy` runs a copy of this file, beside a copy of infra/ that it has fitted to its options.
service: mayfly

custom:
  bucket: mayfly-${sls:stage}-${AWS::AccountId}-${AWS::Region}

provider:
  name: aws
  runtime: nodejs24.x
  architecture: ${param:architecture, 'arm64'}
  region: ${opt:region, env:AWS_REGION, 'us-east-1'}
  memorySize: ${param:memory, 2048}
  timeout: 900
  versionFunctions: false
  logRetentionInDays: 14
  # A driver reads these from the functions' configuration.
  environment:
    MAYFLY_BUCKET:
      Fn::Sub: ${self:custom.bucket}
    MAYFLY_CODE: ${file(dist/build.json):code}
  iam:
    role: ${file(infra/role.yml)}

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
  - ${file(infra/driver.yml)}
