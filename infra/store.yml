# The stage's bucket. Users keep their own data in it too, so it outlives the stack, and so does its policy.
Resources:
  Store:
    Type: AWS::S3::Bucket
    DeletionPolicy: RetainExceptOnCreate
    UpdateReplacePolicy: Retain
    Properties:
      BucketName:
        Fn::Sub: ${self:custom.bucket}
      PublicAccessBlockConfiguration:
        BlockPublicAcls: true
        BlockPublicPolicy: true
        IgnorePublicAcls: true
        RestrictPublicBuckets: true
      BucketEncryption:
        ServerSideEncryptionConfiguration:
          - ServerSideEncryptionByDefault:
              SSEAlgorithm: AES256
      LifecycleConfiguration:
        Rules:
          # A run removes its own objects. This catches those of a driver that was killed.
          - Id: ExpireRuns
            Status: Enabled
            Prefix: runs/
            ExpirationInDays: 7
          # The parts of an unfinished upload are billed, and no listing of objects shows them.
          - Id: AbortUploads
            Status: Enabled
            AbortIncompleteMultipartUpload:
              DaysAfterInitiation: 1
  StorePolicy:
    Type: AWS::S3::BucketPolicy
    DeletionPolicy: RetainExceptOnCreate
    UpdateReplacePolicy: Retain
    Properties:
      Bucket:
        Ref: Store
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Sid: RequireTls
            Effect: Deny
            Principal: "*"
            Action: s3:*
            Resource:
              - Fn::Sub: arn:${AWS::Partition}:s3:::${self:custom.bucket}
              - Fn::Sub: arn:${AWS::Partition}:s3:::${self:custom.bucket}/*
            Condition:
              Bool:
                aws:SecureTransport: "false"
Outputs:
  StoreBucket:
    Value:
      Fn::Sub: ${self:custom.bucket}
