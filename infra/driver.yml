# What someone needs to run jobs on the stage, and `mayfly doctor`. An administrator attaches it to them.
Resources:
  # CloudFormation names it, so that a policy which an earlier stack had to leave behind is not in the way.
  DriverPolicy:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      Description: Run Mayfly jobs on the stage ${sls:stage}
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Sid: UseFunctions
            Effect: Allow
            Action: [lambda:InvokeFunction, lambda:GetFunctionConfiguration, lambda:GetFunctionConcurrency]
            Resource:
              - Fn::Sub: arn:${AWS::Partition}:lambda:${AWS::Region}:${AWS::AccountId}:function:mayfly-${sls:stage}-map
              - Fn::Sub: arn:${AWS::Partition}:lambda:${AWS::Region}:${AWS::AccountId}:function:mayfly-${sls:stage}-reduce
          # This action cannot be limited to a resource.
          - Sid: ReadConcurrencyLimit
            Effect: Allow
            Action: [lambda:GetAccountSettings]
            Resource: ["*"]
          - Sid: ListAndCheckStore
            Effect: Allow
            Action:
              - s3:ListBucket
              - s3:GetBucketPolicy
              - s3:GetBucketPublicAccessBlock
              - s3:GetEncryptionConfiguration
              - s3:GetLifecycleConfiguration
            Resource:
              - Fn::Sub: arn:${AWS::Partition}:s3:::${self:custom.bucket}
          - Sid: UseStore
            Effect: Allow
            Action: [s3:GetObject, s3:PutObject, s3:DeleteObject, s3:AbortMultipartUpload]
            Resource:
              - Fn::Sub: arn:${AWS::Partition}:s3:::${self:custom.bucket}/*
Outputs:
  DriverPolicyArn:
    Value:
      Ref: DriverPolicy
