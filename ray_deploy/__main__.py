from ray_deploy.cli.main import main

main()
