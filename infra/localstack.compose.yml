# docker compose -f infra/localstack.compose.yml up
name: mayfly

services:
  localstack:
    # The last image that starts without an account's token.
    image: localstack/localstack:4.14.0
    ports:
      # LocalStack checks no credentials and controls Docker, so only this machine may reach it.
      - "127.0.0.1:4566:4566"
    environment:
      # Run the functions on this machine's processor, whichever the stage names.
      LAMBDA_IGNORE_ARCHITECTURE: "1"
    volumes:
      # Each function runs in a container of its own.
      - /var/run/docker.sock:/var/run/docker.sock
